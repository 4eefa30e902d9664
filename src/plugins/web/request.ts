import { type Element, host, MillraceError, redact } from '../../core/index.ts';

/** Fetches an address, and throws unless that went well. A page is not told where a redirect leads, so under a policy none is followed. */
export async function request(element: Element, location: string, init: RequestInit): Promise<Response> {
  const { hostname, port } = new URL(host.uriOf(location));
  element.checkAccess({
    kind: 'host',
    host: hostname.replace(/[[\]]/g, ''),
    port: Number(port) || undefined,
    mode: 'connect',
  });
  const response = await fetch(location, { ...init, ...(element.context.guard && { redirect: 'error' }) }).catch(
    (cause: Error) => {
      throw new MillraceError('connect-failed', `cannot fetch ${redact(location)}: ${cause.message}`, {
        hint: "check the address, and that its server allows this page's origin (CORS)",
        cause,
      });
    },
  );
  if (response.ok) return response;
  const { status, statusText } = response;
  const code = ({ 401: 'unauthorized', 403: 'forbidden', 404: 'not-found' } as const)[status as 401];
  throw new MillraceError(
    code ?? (init.body ? 'write-failed' : 'read-failed'),
    `${redact(location)} answered ${status} ${statusText}`,
  );
}
