import type { Plane } from '../../media/index.ts';
import type { FieldMethod, FieldPlanes } from '../pictures.ts';
import code from './built/fields.wasm.js';
import { Kernel, type Loop } from './kernel.ts';

const kernel = new Kernel<Record<'mean' | 'smooth' | 'greedy' | 'yadif', Loop>>(code);

/** Past an edge, the nearest row of the same field stands in. */
const mirrored = (y: number, height: number): number =>
  Math.max(0, Math.min(height - 1, y < 0 ? y & 1 : y < height ? y : height - 2 + ((y - height) & 1)));

/** Makes a whole plane of one field. */
export function fillField(method: FieldMethod, field: FieldPlanes, to: Plane): void {
  const { previous, own, next, step, isBottom, isFirst } = field;
  const { width, height } = to;
  const isAlone = method === 'linear' || method === 'scalerbob';
  const planes = isAlone ? [own] : [own, previous, next];
  const reads = planes.map(({ data }) => data);
  kernel.run(reads, [to.data], ({ mean, smooth, greedy, yadif }, addresses) => {
    const [now, past, coming] = planes.map(
      ({ stride }, i) =>
        (y: number) =>
          addresses[i] + stride * mirrored(y, height),
    );
    const [before, after] = isFirst ? [past, now] : [now, coming];
    for (let y = 0, row = addresses[planes.length]; y < height; y++, row += to.stride) {
      const [above, below] = [now(y - 1), now(y + 1)];
      if ((y & 1) === Number(isBottom)) {
        if (method === 'linearblend') smooth(row, width, above, before(y - 1), now(y), before(y + 1), below, 0, 2);
        else mean(row, width, now(y), now(y));
      } else if (method === 'linear') mean(row, width, above, below);
      else if (method === 'scalerbob') mean(row, width, above, above);
      else if (method === 'weave') mean(row, width, before(y), before(y));
      else if (method === 'linearblend') smooth(row, width, above, above, before(y), below, below, 0, 2);
      else if (method === 'vfir') smooth(row, width, before(y - 2), above, before(y), below, before(y + 2), -1, 4);
      else if (method === 'greedyl') greedy(row, width, above, below, before(y), after(y), 15, 0, 0);
      else if (method === 'greedyh') greedy(row, width, above, below, before(y), after(y), 5, 25, 30);
      else {
        const inTime = [y, y - 2, y + 2].flatMap((at) => [before(at), after(at)]);
        yadif(row, width, step, above, below, ...inTime, past(y - 1), past(y + 1), coming(y - 1), coming(y + 1));
      }
    }
  });
}
