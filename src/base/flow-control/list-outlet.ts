import { BufferList, type Intake, type Pad } from '../../core/index.ts';

/** After a refusal, this many buffers go singly, since to ask costs as much as to push. */
const PAUSE = 16;

/** Sends buffers out of a source pad by the list, while downstream offers to take them so. */
export class ListOutlet {
  /** Empty but for the time from {@link ListOutlet.open} to {@link ListOutlet.send}. */
  readonly list: BufferList = new BufferList();
  readonly #pad: Pad;
  #pause = 0;

  constructor(pad: Pad) {
    this.#pad = pad;
  }

  /** What downstream will take now, if that is more than one buffer. */
  open(): Intake | undefined {
    if (this.#pause-- > 0) return undefined;
    const { intake } = this.#pad;
    this.#pause = intake ? 0 : PAUSE;
    return intake && intake.buffers > 1 && intake.bytes > 0 && intake.time > 0 ? intake : undefined;
  }

  send(intake: Intake): void {
    if (this.list.buffers.length > 0) intake.take(this.list);
    this.list.bytes = 0;
  }
}
