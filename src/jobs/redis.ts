import { Redis, type RedisOptions } from 'ioredis';
import { MillraceError } from '../core/index.ts';

/** Where the queue is. */
export interface JobQueueOptions {
  /** The URL of Redis. By default `MILLRACE_REDIS`, or else this machine's own. */
  redis?: string | undefined;
  /** The name of the queue. By default `MILLRACE_QUEUE`, or else `millrace`. */
  queue?: string | undefined;
  /** Hears that Redis has gone, once each time. Work goes on when it is back. */
  onWarning?: ((warning: MillraceError) => void) | undefined;
}

/** How long the first connection may take, and how long to wait between later tries, in milliseconds. */
const PATIENCE = 5000;
const RETRY = 500;

const START_ONE =
  'start one with redis-server --appendonly yes (apt install redis-server), or set MILLRACE_REDIS=redis://host:6379';

function explain(url: string, cause: unknown): MillraceError {
  const { code, message } = cause as NodeJS.ErrnoException;
  if (/NOAUTH|WRONGPASS/.test(message))
    return new MillraceError('unauthorized', `Redis at ${url} refuses the login`, {
      hint: 'write the URL as redis://user:password@host:6379',
    });
  return new MillraceError(
    'connect-failed',
    `cannot reach Redis at ${url}: ${code === 'ECONNREFUSED' ? 'nothing listens there' : message}`,
    {
      hint: START_ONE,
      cause,
    },
  );
}

/** Connects, and fails soon if that cannot be done. Once made, the connection is made again for as long as it takes. */
export async function connect({
  redis,
  queue,
  onWarning,
}: JobQueueOptions): Promise<{ connection: Redis; name: string }> {
  const url = redis || process.env.MILLRACE_REDIS || 'redis://127.0.0.1:6379';
  const name = queue || process.env.MILLRACE_QUEUE || 'millrace';
  if (!/^rediss?:\/\//.test(url) || !URL.canParse(url))
    throw new MillraceError('invalid-value', 'the address of Redis is not a URL', {
      hint: 'write it as redis://host:6379',
    });
  if (!/^[\w.-]+$/.test(name))
    throw new MillraceError('invalid-value', `"${name}" cannot name a queue`, {
      hint: 'use letters, digits and dashes',
    });
  const options: RedisOptions = { lazyConnect: true, maxRetriesPerRequest: null, retryStrategy: () => RETRY };
  const connection = new Redis(url, options);
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      timer = setTimeout(() => reject(new Error(`it did not answer in ${PATIENCE / 1000} s`)), PATIENCE);
      connection.on('error', reject).connect().then(resolve, reject);
    });
  } catch (error) {
    connection.disconnect();
    throw explain(url, error);
  } finally {
    clearTimeout(timer);
  }
  const watch = (): unknown =>
    connection.once('reconnecting', () => {
      onWarning?.(new MillraceError('connect-failed', `Redis at ${url} has gone; waiting for it to come back`));
      connection.once('ready', watch);
    });
  watch();
  return { connection, name };
}
