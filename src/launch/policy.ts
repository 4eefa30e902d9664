import { type Access, type Guard, host, MillraceError, type Pipeline, type Registry } from '../core/index.ts';

/** What a pipeline from a stranger may use. A name may hold `*`, which stands for any text. */
export interface Policy {
  /** The elements, those that are plugged automatically included. By default, any. */
  elements?: readonly string[] | undefined;
  /** The folders in which it may read and write, at any depth. By default, none. */
  folders?: readonly string[] | undefined;
  /** More folders, in which it may only read. */
  readOnlyFolders?: readonly string[] | undefined;
  /** The hosts that it may connect to, as `name` or `name:port`. By default, none. */
  hosts?: readonly string[] | undefined;
  /** The addresses that it may listen on, written as hosts are. By default, none. */
  listen?: readonly string[] | undefined;
  /** Whether it may use descriptors, devices, displays and other pipelines' channels. By default it may not. */
  devices?: boolean | undefined;
}

const KEYS = ['elements', 'folders', 'readOnlyFolders', 'hosts', 'listen', 'devices'];

/** What the language itself makes. */
const GRAMMAR = ['pipeline', 'bin', 'capsfilter'];

const matches = (pattern: string, text: string): boolean =>
  new RegExp(`^${pattern.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '.*')}$`, 'i').test(text);

function allowsHost(patterns: readonly string[], name: string, port: number | undefined): boolean {
  return patterns.some((pattern) => {
    const [, wanted = pattern, wantedPort] =
      /^\[(.*)\](?::(\d+))?$/.exec(pattern) ?? /^([^:]*):(\d+)$/.exec(pattern) ?? [];
    return matches(wanted, name) && (wantedPort === undefined || Number(wantedPort) === port);
  });
}

function isInside(folders: readonly string[], path: string): boolean {
  const real = host.realPath(path);
  const lies = (folder: string | undefined): boolean =>
    real !== undefined && folder !== undefined && `${real}/`.startsWith(folder.replace(/\/?$/, '/'));
  return folders.map((folder) => host.realPath(folder)).some(lies);
}

function check(policy: Policy): void {
  for (const [key, value] of Object.entries(policy)) {
    const isList = Array.isArray(value) && value.every((item) => typeof item === 'string' && item !== '');
    if (!KEYS.includes(key))
      throw new MillraceError('invalid-value', `a policy has no "${key}"`, { hint: `it has ${KEYS.join(', ')}` });
    if (value !== undefined && !(key === 'devices' ? typeof value === 'boolean' : isList))
      throw new MillraceError(
        'invalid-value',
        `"${key}" of a policy must be ${key === 'devices' ? 'true or false' : 'a list of names'}`,
      );
  }
}

/** The guard that enforces a policy. */
export function guardOf(policy: Policy, registry: Registry): Guard {
  check(policy);
  const { elements = ['*'], folders = [], readOnlyFolders = [], hosts = [], listen = [], devices = false } = policy;
  const names = [
    ...GRAMMAR,
    ...elements.map((name) => (name.includes('*') ? name : (registry.find(name)?.name ?? name))),
  ];
  const unless = (isAllowed: boolean, reason: string): string | undefined => (isAllowed ? undefined : reason);
  return (access: Access) => {
    switch (access.kind) {
      case 'element':
        return unless(
          names.some((name) => matches(name, access.name)),
          'the policy does not list it',
        );
      case 'file':
        return unless(
          isInside(access.mode === 'read' ? [...folders, ...readOnlyFolders] : folders, access.path),
          'it is outside the folders of the policy',
        );
      case 'host':
        return unless(
          allowsHost(access.mode === 'connect' ? hosts : listen, access.host, access.port),
          'the policy does not list that host',
        );
      case 'device':
        return unless(devices, 'the policy allows no devices');
      default:
        return 'what that opens cannot be held to a policy';
    }
  };
}

/** Puts a pipeline under a policy, and throws if it already holds an element that is not allowed. */
export function restrict(pipeline: Pipeline, policy: Policy | undefined): Pipeline {
  if (!policy) return pipeline;
  pipeline.guard = guardOf(policy, pipeline.registry);
  for (const element of [pipeline, ...pipeline.descendants]) element.checkUse();
  return pipeline;
}
