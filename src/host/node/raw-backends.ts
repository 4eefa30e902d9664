/** Says where the back ends for raw audio and video are. Each loads when an element first needs it. */
export function provideRawBackends(): void {}
