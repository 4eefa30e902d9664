/** Something that an element is about to use. */
export type Access =
  | { kind: 'element'; name: string }
  | { kind: 'file'; path: string; mode: 'read' | 'write' }
  /** `host` is a name or an address, as it was given and with no brackets. */
  | { kind: 'host'; host: string; port?: number | undefined; mode: 'connect' | 'listen' }
  /** What lies outside files and hosts: a descriptor, a sound card, a camera, a display. */
  | { kind: 'device'; name: string }
  /** Something that can open files or hosts with no guard asked, such as FFmpeg's `movie` filter. */
  | { kind: 'unchecked'; name: string };

/** Decides what a pipeline may use. It gives the reason for a refusal, or nothing to allow. */
export type Guard = (access: Access) => string | undefined;

/** An access in words that follow "may not". */
export function describeAccess(access: Access): string {
  switch (access.kind) {
    case 'element':
      return `use the element ${access.name}`;
    case 'file':
      return `${access.mode} "${access.path}"`;
    case 'host':
      return `${access.mode === 'connect' ? 'connect to' : 'listen on'} ${access.host}${access.port ? `:${access.port}` : ''}`;
    default:
      return `use ${access.name}`;
  }
}
