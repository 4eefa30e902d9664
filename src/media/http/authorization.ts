// The Basic (RFC 7617) and Digest (RFC 7616) ways of logging in.
import { joinBytes, latin1 } from '../bytes.ts';

/** A name and its password. */
export interface Login {
  user: string;
  password: string;
}

/** One way of logging in that a server offers. The scheme and the names of the fields are in lower case. */
export interface Challenge {
  scheme: string;
  fields: ReadonlyMap<string, string>;
}

/** The request that an answer is for. */
export interface Signing {
  method: string;
  uri: string;
  /** How many requests have answered this challenge, this one included. */
  count: number;
  /** Random text of the client's. */
  nonce: string;
  /** The hash of some text, in hexadecimal. */
  hash(algorithm: 'md5' | 'sha256', text: string): string;
}

const HASHES = new Map<string, 'md5' | 'sha256'>([
  ['md5', 'md5'],
  ['sha-256', 'sha256'],
]);

const hashOf = ({ fields }: Challenge): 'md5' | 'sha256' | undefined =>
  HASHES.get((fields.get('algorithm') ?? 'md5').toLowerCase().replace(/-sess$/, ''));

const quoted = (text: string): string => `"${latin1(joinBytes([text])).replace(/["\\]/g, '\\$&')}"`;

/** The strongest challenge that can be answered, among those in a `WWW-Authenticate` header. */
export function pickChallenge(header: string): Challenge | undefined {
  const offered: { scheme: string; fields: Map<string, string> }[] = [];
  for (const [, name, inQuotes, bare] of header.matchAll(/([\w-]+)(?: ?= ?(?:"((?:[^"\\]|\\.)*)"?|([^\s,]*)))?/g)) {
    const value = inQuotes?.replace(/\\(.)/g, '$1') ?? bare;
    if (value === undefined) offered.push({ scheme: name.toLowerCase(), fields: new Map() });
    else offered.at(-1)?.fields.set(name.toLowerCase(), value);
  }
  return (
    offered.find((challenge) => challenge.scheme === 'digest' && hashOf(challenge)) ??
    offered.find(({ scheme }) => scheme === 'basic')
  );
}

/** The value of an `Authorization` header for the Basic scheme. */
export const basicAuthorization = ({ user, password }: Login): string =>
  `Basic ${btoa(latin1(joinBytes([`${user}:${password}`])))}`;

/** The value of the `Authorization` header that answers a challenge. */
export function answerChallenge(challenge: Challenge, login: Login, signing: Signing): string {
  if (challenge.scheme === 'basic') return basicAuthorization(login);
  const { realm = '', nonce = '', qop = '', algorithm, opaque } = Object.fromEntries(challenge.fields);
  const hash = (...parts: string[]): string => signing.hash(hashOf(challenge) ?? 'md5', parts.join(':'));
  const identity = hash(login.user, realm, login.password);
  const secret = /-sess$/i.test(algorithm ?? '') ? hash(identity, nonce, signing.nonce) : identity;
  const count = signing.count.toString(16).padStart(8, '0');
  const isCounted = /\bauth(?!-)/.test(qop);
  const counted = isCounted ? [count, signing.nonce, 'auth'] : [];
  const response = hash(secret, nonce, ...counted, hash(signing.method, signing.uri));
  const fields = [
    ...Object.entries({ username: login.user, realm, nonce, uri: signing.uri, response, opaque }).flatMap(
      ([name, value]) => (value === undefined ? [] : `${name}=${quoted(value)}`),
    ),
    ...(algorithm ? [`algorithm=${algorithm}`] : []),
    ...(isCounted ? ['qop=auth', `nc=${count}`, `cnonce=${quoted(signing.nonce)}`] : []),
  ];
  return `Digest ${fields.join(', ')}`;
}
