// The caps of pictures that are a browser's `VideoFrame`s, whose bytes may be on the graphics card.
import { type Caps, Structure } from '../../core/index.ts';

const FEATURE = 'memory:VideoFrame';

/** The text of the caps of all such pictures. */
export const FRAME_CAPS = `video/x-raw(${FEATURE})`;

/** Whether a structure is of `VideoFrame`s. */
export const isOfFrames = ({ features }: Structure): boolean => features[0] === FEATURE;

/** The same formats, as `VideoFrame`s. */
export const asFrames = (caps: Caps): Caps =>
  caps.map(({ name, fields }) => new Structure(name, new Map(fields), [FEATURE]));

/** The same formats, as bytes. */
export const asBytes = (caps: Caps): Caps => caps.map(({ name, fields }) => new Structure(name, new Map(fields)));
