import type { Caps, ElementClass } from '../../core/index.ts';
import { rawVideoCaps } from '../../media/index.ts';
import { FRAME_CAPS, isOfFrames } from '../../media/video/frame-caps.ts';
import { video } from './index.ts';
import { VideoConvert, VideoConvertScale, VideoScale } from './videoconvertscale.ts';
import { VideoRate } from './videorate.ts';

/** A converter that lets `VideoFrame`s through when they need no change. Where they need one, upstream gives bytes. */
function passingFrames(Class: ElementClass): ElementClass {
  const { name, rank } = Class.definition;
  return class extends (Class as typeof VideoConvert).define({ name, rank, caps: `${rawVideoCaps()}; ${FRAME_CAPS}` }) {
    protected override transformCaps(caps: Caps): Caps {
      const frames = caps.map((structure) => (isOfFrames(structure) ? structure : []));
      return super.transformCaps(caps.map((structure) => (isOfFrames(structure) ? [] : structure))).merge(frames);
    }

    protected override fixateCaps(input: Caps, options: Caps): Caps {
      return isOfFrames(input.structure) ? input : super.fixateCaps(input, options);
    }
  };
}

class FrameRate extends VideoRate.define({
  name: 'videorate',
  caps: `video/x-raw; ${FRAME_CAPS}; image/jpeg; image/png`,
}) {}

const REPLACED: readonly ElementClass[] = [
  ...[VideoConvert, VideoScale, VideoConvertScale].map(passingFrames),
  FrameRate,
];

/** The elements for raw video, of which those that need no bytes take `VideoFrame`s too. */
export const webVideo = {
  ...video,
  elements: video.elements.map(
    (Class) => REPLACED.find(({ definition }) => definition.name === Class.definition.name) ?? Class,
  ),
} as unknown as typeof video;
