import { MillraceError, prop } from '../../core/index.ts';

const CHECKS = {
  'unknown-ca': 1,
  'bad-identity': 2,
  'not-activated': 4,
  expired: 8,
  revoked: 16,
  insecure: 32,
  'generic-error': 64,
};

/** What Node can be told to check of a server. */
export interface TlsChecks {
  certificate: boolean;
  name: boolean;
}

/** The property `tls-validation-flags`. */
export const TLS_VALIDATION = prop.flags({
  values: { 'no-flags': 0, ...CHECKS, 'validate-all': 127 },
  default: ['validate-all'],
  doc: 'What to check of a certificate: all, all but bad-identity, or 0 for nothing',
});

/** The checks that some flags ask for. Throws for a choice that Node cannot make. */
export function tlsChecksOf(flags: readonly string[]): TlsChecks {
  const all = Object.keys(CHECKS);
  const skipped = flags.includes('validate-all') ? [] : all.filter((check) => !flags.includes(check));
  if (skipped.length === all.length) return { certificate: false, name: false };
  if (skipped.every((check) => check === 'bad-identity')) return { certificate: true, name: skipped.length === 0 };
  throw new MillraceError('not-built', `skipping only ${skipped.join('+')} in tls-validation-flags is not built`, {
    hint: "trust the server's certificate by naming its file in NODE_EXTRA_CA_CERTS",
  });
}
