import { Structure } from '../../core/index.ts';
import { H264Syntax } from '../bitstream/h264.ts';
import { H265Syntax } from '../bitstream/h265.ts';
import type { CodedFormat } from './coded-format.ts';

/** An H.264 or H.265 format with what its configuration record says of the pictures. Nothing if it has no such record. */
export function refinedBySequence(format: CodedFormat): CodedFormat | undefined {
  const { codec, extradata } = format;
  if ((codec !== 'h264' && codec !== 'hevc') || extradata?.[0] !== 1) return undefined;
  const syntax = codec === 'h264' ? new H264Syntax() : new H265Syntax();
  syntax.readConfiguration(extradata);
  if (!syntax.sequence) return undefined;
  const facts = new Structure('sequence', syntax.sequence.fields);
  const shape = facts.fraction('pixel-aspect-ratio');
  const colorimetry = facts.string('colorimetry');
  return {
    ...format,
    width: facts.number('width'),
    height: facts.number('height'),
    pixelAspectRatio: shape ? [shape.numerator, shape.denominator] : format.pixelAspectRatio,
    // Limited range alone is the default of every YUV format.
    colorimetry: colorimetry === undefined || colorimetry === '2:0:0:0' ? format.colorimetry : colorimetry,
  };
}
