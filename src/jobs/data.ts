// What a job holds in Redis. Jobs outlive upgrades, so a change here needs a new version, and a migration in `readData`.
import { MillraceError } from '../core/index.ts';
import type { ConversionSettings } from '../recipes/plan.ts';

export const JOB_VERSION = 1;

/** What every job has. Paths are absolute, and times are in nanoseconds. */
interface Common {
  version: typeof JOB_VERSION;
  input: string;
  output: string;
  settings: ConversionSettings;
  force: boolean;
  timeLimit?: number | undefined;
  isCancelled?: boolean | undefined;
}

export type JobData = Common &
  (
    | { kind: 'convert' }
    /** `description` has a place for each of the two paths. */
    | { kind: 'launch'; description: string }
    /** The last job of a split film. `cuts` are the times at which its pieces meet. */
    | { kind: 'join'; cuts: number[]; hasSound: boolean }
    /** The pictures from `start` up to `stop`, for the job `film`. The first piece has no start, and the last no stop. */
    | { kind: 'piece'; film: string; index: number; start?: number | undefined; stop?: number | undefined }
    /** Every stream of a split film but its pictures. */
    | { kind: 'sound'; film: string }
  );

export type DataOf<K extends JobData['kind']> = Extract<JobData, { kind: K }>;

/** What a running job says of itself. */
export interface JobProgress {
  /** From 0 to 1. */
  done: number;
  /** Which file it is about to rename into place, so that a later attempt can tell that this was done. */
  landing?: string;
}

const KINDS = ['convert', 'launch', 'join', 'piece', 'sound'];

/** Throws for data that this version cannot be sure to do right. */
export function readData(data: Partial<JobData> | null): JobData {
  if (data?.version !== JOB_VERSION) {
    throw new MillraceError(
      'invalid-value',
      `the job's version is ${data?.version}, and this worker knows only ${JOB_VERSION}`,
      {
        hint: 'update Millrace on the workers, then retry the job',
      },
    );
  }
  const hasPaths = typeof data.input === 'string' && typeof data.output === 'string';
  if (!hasPaths || !KINDS.includes(String(data.kind)) || ('film' in data && !/^\w+$/.test(String(data.film))))
    throw new MillraceError('invalid-value', "the job's data is damaged");
  return data as JobData;
}

const PLACE = /\{(in|out)(?:put)?\}/;

/** A description as the parts and values of a template, so that no path is ever parsed. */
export function fillPlaces({
  description,
  input,
  output,
}: Pick<DataOf<'launch'>, 'description' | 'input' | 'output'>): [parts: string[], values: string[]] {
  const pieces = description.split(PLACE);
  const places = pieces.filter((_, i) => i % 2 === 1);
  const lacking = ['in', 'out'].find((place) => !places.includes(place));
  if (lacking) {
    throw new MillraceError('invalid-value', `the description has no {${lacking}}`, {
      hint: 'write filesrc location={in} ! … ! filesink location={out}',
    });
  }
  return [pieces.filter((_, i) => i % 2 === 0), places.map((place) => (place === 'in' ? input : output))];
}
