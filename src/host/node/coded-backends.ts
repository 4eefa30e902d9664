/** Says where the back ends for codecs and containers are. Each loads when an element first needs it. */
export function provideCodedBackends(): void {}
