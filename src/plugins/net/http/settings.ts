import { MillraceError, type Prop, prop, Structure, VERSION } from '../../../core/index.ts';

/** How an element talks HTTP. These are the values of its properties. */
export interface HttpSettings {
  userAgent: string;
  userId?: string | undefined;
  userPw?: string | undefined;
  proxy: string;
  proxyId?: string | undefined;
  proxyPw?: string | undefined;
  cookies?: readonly string[] | undefined;
  extraHeaders?: Structure | undefined;
  automaticRedirect: boolean;
  sslStrict: boolean;
  sslCaFile?: string | undefined;
  keepAlive: boolean;
  compress?: boolean;
  /** In seconds. Zero is none. */
  timeout: number;
  /** How often in a row a broken transfer is tried again. Negative is without end. */
  retries: number;
}

/** The settings of an element that has no say in them. */
export const USUAL_SETTINGS: HttpSettings = {
  userAgent: `Millrace/${VERSION}`,
  proxy: '',
  automaticRedirect: true,
  sslStrict: true,
  keepAlive: true,
  timeout: 15,
  retries: 3,
};

/** Gives back text that is to go into a header, or throws. */
function headerText(text: string): string {
  if (!/[^\t\x20-\x7e\x80-\uffff]/.test(text)) return text;
  throw new MillraceError('invalid-value', 'a header cannot hold a line break or another control character');
}

/** The headers that a structure stands for. A field with several values is a header that repeats. */
export const headersIn = (structure: Structure | undefined): [name: string, values: string[]][] =>
  [...(structure?.fields.keys() ?? [])].map((name) => [name, [structure?.get(name)].flat().map(String)]);

function acceptHeaders(value: unknown): Structure {
  const structure =
    value instanceof Structure
      ? value
      : typeof value === 'object'
        ? new Structure('headers', { ...value })
        : Structure.parse(String(value));
  for (const [name, values] of headersIn(structure)) {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name))
      throw new MillraceError('invalid-value', `${JSON.stringify(name)} is not the name of a header`);
    values.forEach(headerText);
  }
  return structure;
}

function acceptCookies(value: unknown): string[] {
  const list = Array.isArray(value) ? value : String(value).replace(/^<|>$/g, '').split(/[,;]/);
  return list
    .map((cookie) =>
      headerText(String(cookie))
        .trim()
        .replace(/^"(.*)"$/, '$1'),
    )
    .filter(Boolean);
}

function headerProp<T extends string | undefined>(plain: Prop<T>): Prop<T> {
  const accept = (value: unknown): T => {
    const text = plain.accept(value);
    headerText(text ?? '');
    return text;
  };
  return { ...plain, accept };
}

/** The properties that the HTTP source and sink share. */
export const HTTP_PROPS = {
  location: prop.string({ doc: 'The URL' }),
  userAgent: headerProp(prop.string({ default: USUAL_SETTINGS.userAgent, doc: 'The User-Agent header' })),
  userId: headerProp(prop.string({ doc: 'The name to log in with, when the server asks' })),
  userPw: prop.string({ secret: true, doc: 'The password to log in with' }),
  proxy: prop.string({ default: '', doc: 'The URL of an HTTP proxy; by default http_proxy or https_proxy names it' }),
  proxyId: prop.string({ doc: 'The name to log in to the proxy with' }),
  proxyPw: prop.string({ secret: true, doc: 'The password for the proxy' }),
  cookies: prop.object<readonly string[], readonly string[] | string>({
    secret: true,
    doc: 'Cookies to send, as in a=1,b=2',
    accept: acceptCookies,
  }),
  extraHeaders: prop.object<Structure, Structure | string | Readonly<Record<string, string>>>({
    secret: true,
    doc: 'More headers to send, as in headers,Referer=https://example.org/',
    accept: acceptHeaders,
  }),
  automaticRedirect: prop.boolean({ default: true, doc: 'Whether redirects are followed' }),
  sslStrict: prop.boolean({ default: true, doc: "Whether the server's certificate must be trusted" }),
  sslCaFile: prop.string({ doc: "A PEM file of the authorities to trust, in place of Node's" }),
  keepAlive: prop.boolean({ default: true, doc: 'Whether a connection is used for more than one request' }),
  timeout: prop.uint({ max: 3600, default: 15, doc: 'How many seconds to wait for the server; 0 is no limit' }),
};

/** Reads an HTTP URL, or throws. The schemes of radio stations stand for `http`. */
export function httpUrl(text: string, base?: URL): URL {
  const plain = text.replace(/^icyx?:/i, 'http:');
  const url = URL.canParse(plain, base?.href) ? new URL(plain, base) : undefined;
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return url;
  const shown = text.replace(/^([^/]*\/\/)?.*@/s, '$1');
  if (base) throw new MillraceError('forbidden', `${base.host} redirects to "${shown}", which is not an HTTP URL`);
  throw new MillraceError('invalid-value', `"${shown}" is not an HTTP URL`, {
    hint: 'write one as https://example.org/talk.mp4',
  });
}

/** A URL for messages: with no login, and no query, where tokens live. */
export const shownUrl = ({ protocol, host, pathname }: URL): string => `${protocol}//${host}${pathname}`;
