import manifest from '../../package.json' with { type: 'json' };

/** The version of the package. */
export const VERSION: string = manifest.version;

/** What each built-in plugin says of itself. */
export const BUILT_IN = { version: VERSION, license: 'MIT', origin: 'millrace' } as const;
