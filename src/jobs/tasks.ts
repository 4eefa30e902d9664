import type { TaskOptions } from '../host/node/isolation/protocol.ts';
import { runTask } from '../host/node/isolation/tasks.ts';
import { convert } from '../recipes/convert.ts';
import { fillPlaces, type JobData } from './data.ts';
import { encodePiece, encodeSound, joinParts, launchWith } from './split/parts.ts';

/** What a worker's child does: it writes the result of one job to `draft`. */
export const JOB_TASKS = {
  make({ id, data, draft }: { id: string; data: JobData; draft: string }, options: TaskOptions): Promise<void> {
    switch (data.kind) {
      case 'convert':
        return convert(data.input, draft, { ...data.settings, ...options });
      case 'launch':
        return runTask(launchWith(...fillPlaces({ ...data, output: draft })), options);
      case 'piece':
        return encodePiece(data, draft, options);
      case 'sound':
        return encodeSound(data, draft, options);
      case 'join':
        return joinParts(data, id, draft, options);
    }
  },
};
