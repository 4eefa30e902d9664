import { Caps, MillraceError, type PadDirection, prop, Structure } from '../../core/index.ts';
import { Observer } from './observer.ts';

/** Changes what the caps say of a stream, and not the stream. */
export class CapsSetter extends Observer.define({
  name: 'capssetter',
  summary: 'Sets or replaces fields in the caps of a stream',
  example: 'videotestsrc num-buffers=2 ! capssetter caps=video/x-raw,pixel-aspect-ratio=2/1 ! fakesink',
  props: {
    caps: prop.caps({ default: 'ANY', doc: 'The fields to set, each with one value' }),
    join: prop.boolean({ default: true, doc: "Whether only structures of the stream's own media type apply" }),
    replace: prop.boolean({ default: false, doc: "Whether the stream's own fields are dropped first" }),
  },
}) {
  protected override onPropertyChanged(): void {
    const { caps } = this.props;
    if (!caps.structures.every(({ isFixed }) => isFixed))
      throw new MillraceError('invalid-value', `${this} needs one value for each field, and was given ${caps}`);
    this.reconfigure();
  }

  protected override fixateCaps(_input: Caps, options: Caps): Caps {
    return options.fixate();
  }

  protected override transformCaps(input: Caps, to: PadDirection): Caps {
    const { caps, join, replace } = this.props;
    if (caps.structures.length === 0) return input;
    if (to === 'sink') return Caps.ANY;
    return input.map((structure) =>
      caps.structures
        .filter(({ name }) => !join || name === structure.name)
        .reduce(
          (old, given) =>
            new Structure(given.name, new Map([...(replace ? [] : old.fields), ...given.fields]), old.features),
          structure,
        ),
    );
  }
}
