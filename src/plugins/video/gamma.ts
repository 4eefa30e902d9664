import { pictureLoops } from '../../backends/pictures.ts';
import type { Picture } from '../../base/index.ts';
import { prop } from '../../core/index.ts';
import { LevelFilter } from './level-filter.ts';

/** Lightens or darkens the middle tones. */
export class Gamma extends LevelFilter.define({
  name: 'gamma',
  summary: 'Lightens or darkens the middle tones',
  example: 'videotestsrc num-buffers=10 ! gamma gamma=2 ! fakesink',
  props: {
    gamma: prop.number({
      min: 0.01,
      max: 10,
      default: 1,
      controllable: true,
      doc: 'The root that is taken of luma; above 1 is lighter',
    }),
  },
}) {
  #table: Uint8Array | undefined = undefined;

  protected override get isPassthrough(): boolean {
    return this.props.gamma === 1;
  }

  protected override onPropertyChanged(): void {
    this.#table = undefined;
  }

  protected override filter({ planes, info }: Picture): void {
    this.#table ??= Uint8Array.from({ length: 256 }, (_, y) => Math.round(255 * (y / 255) ** (1 / this.props.gamma)));
    pictureLoops.api.mapLuma(this.#table, planes[0], info.format.components);
  }
}
