// The limit for decoding and transcoding: node-av's plainest calls in a loop. Usage: bare.mjs INPUT [OUTPUT]
import { AV_CODEC_FLAG_GLOBAL_HEADER, AVMEDIA_TYPE_VIDEO } from 'node-av/constants';
import { Codec, CodecContext, FormatContext, Frame, Packet, SoftwareScaleContext } from 'node-av/lib';

const [source, target] = process.argv.slice(2);
const SIZE = { width: 1280, height: 720 };
const X264 = { preset: 'veryfast', 'x264-params': 'open-gop=0', b: '2048000', maxrate: '2048000', bufsize: '1228800' };

function allocated(Kind) {
  const object = new Kind();
  object.alloc();
  return object;
}

function opened(codec, prepare, options = {}) {
  const context = new CodecContext();
  context.allocContext3(codec);
  prepare(context);
  for (const [name, value] of Object.entries({ threads: '0', ...options })) context.setOption(name, value);
  if (context.open2Sync(codec, null) < 0) throw new Error(`cannot open ${codec.name}`);
  return context;
}

/** Gives a function that scales a picture. */
function scaler({ pixelFormat }) {
  const context = new SoftwareScaleContext();
  context.allocContext();
  context.setOption('sws_flags', 'area');
  const scaled = Object.assign(allocated(Frame), SIZE, { format: pixelFormat });
  scaled.getBuffer(0);
  return (frame) => {
    context.scaleFrameSync(scaled, frame);
    return Object.assign(scaled, { pts: frame.pts });
  };
}

/** Gives a function that encodes a frame into the output, or with `null` the rest. */
function encoderFor(stream, decoder, output) {
  const isVideo = stream.codecpar.codecType === AVMEDIA_TYPE_VIDEO;
  const { pixelFormat, sampleFormat, sampleRate, channelLayout } = decoder;
  const { timeBase, avgFrameRate: framerate } = stream;
  const fields = isVideo ? { ...SIZE, pixelFormat, framerate } : { sampleFormat, sampleRate, channelLayout };
  const encoder = opened(
    Codec.findEncoderByName(isVideo ? 'libx264' : 'aac'),
    (context) => Object.assign(context, fields, { timeBase, flags: AV_CODEC_FLAG_GLOBAL_HEADER }),
    isVideo ? { ...X264, thread_type: 'frame' } : {},
  );
  const track = Object.assign(output.newStream(null), { timeBase });
  track.codecpar.fromContext(encoder);
  const [packet, prepare] = [allocated(Packet), isVideo ? scaler(decoder) : (frame) => frame];
  return (frame) => {
    encoder.sendFrameSync(frame && prepare(frame));
    while (encoder.receivePacketSync(packet) >= 0) {
      packet.streamIndex = track.index;
      packet.rescaleTs(timeBase, track.timeBase);
      output.interleavedWriteFrameSync(packet);
    }
  };
}

const [input, output] = [new FormatContext(), target && new FormatContext()];
input.openInputSync(source, null, null);
input.findStreamInfoSync(null);
if (output) output.allocOutputContext2(null, 'mp4', target);
let frames = 0;
const lanes = input.streams.slice(0, output ? 2 : 1).map((stream) => {
  const decoder = opened(Codec.findDecoder(stream.codecpar.codecId), (context) =>
    context.parametersToContext(stream.codecpar),
  );
  return { decoder, take: output ? encoderFor(stream, decoder, output) : (frame) => frame && frames++ };
});
if (output) {
  output.openOutputSync();
  output.writeHeaderSync(null);
}

const [packet, frame] = [allocated(Packet), allocated(Frame)];
function decode({ decoder, take }, next) {
  decoder.sendPacketSync(next);
  while (decoder.receiveFrameSync(frame) >= 0) take(frame);
}
for (; input.readFrameSync(packet) >= 0; packet.unref()) {
  if (packet.streamIndex < lanes.length) decode(lanes[packet.streamIndex], packet);
}
for (const lane of lanes) {
  decode(lane, null);
  lane.take(null);
}
if (output) {
  output.writeTrailerSync();
  output.closeOutputSync();
} else console.log(frames);
