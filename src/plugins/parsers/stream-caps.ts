import { Caps, type Fields, Fraction } from '../../core/index.ts';

/** A bare stream that states no frame rate is given this one, as FFmpeg does. */
export const USUAL_FRAMERATE = 25;

/** Whether an earlier element has said that each buffer is one frame. */
export const isAlreadyFramed = (caps: Caps | undefined): boolean =>
  caps?.get('parsed') === true || caps?.get('framed') === true;

/** Caps with what the stream says of itself, over what the input said. A field that is `undefined` is left as it came. */
export function refineCaps(input: Caps | undefined, name: string, fields: Fields): Caps {
  const known = Object.entries(fields).filter(([, value]) => value !== undefined);
  return Caps.of(name, Object.fromEntries([...(input?.structures[0]?.fields ?? []), ...known]));
}

/** Like {@link refineCaps}, but a container's word on timing, pixel shape and colour counts for more than the stream's. */
export function refineVideoCaps(input: Caps | undefined, name: string, fields: Fields, isTimed: boolean): Caps {
  const given = input?.structures[0];
  const stated = given?.fraction('framerate');
  const framerate = stated?.numerator ? stated : (fields.framerate ?? new Fraction(isTimed ? 0 : USUAL_FRAMERATE));
  return refineCaps(input, name, {
    ...fields,
    ...given?.pick('pixel-aspect-ratio', 'colorimetry', 'interlace-mode'),
    framerate,
    parsed: true,
  });
}

/** The value to give a field of the caps `kind`: `usual` if downstream takes it, and else the first of `choices` that it does take. */
export function chooseField<T extends string>(
  allowed: Caps,
  kind: string,
  field: string,
  usual: T,
  choices: readonly T[],
): T {
  return (
    [usual, ...choices].find((choice) => allowed.canIntersect(Caps.parse(kind).with({ [field]: choice }))) ?? usual
  );
}

/** The frame rate in caps, as ticks per second when a picture lasts `ticks`. */
export function tickRate(caps: Caps, ticks = 1): readonly [number, number] {
  const { numerator = 0, denominator = 1 } = caps.structure.fraction('framerate') ?? {};
  return [numerator * ticks, denominator];
}
