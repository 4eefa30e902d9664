import * as bunny from 'mediabunny';
import { convert, launch } from 'millrace';

const BITRATE = 3_000_000;

/** Each takes the chosen file, and gives H.264 in MP4, or else nothing. */
globalThis.contestants = {
  millrace: (file) => convert(file, 'out.mp4', { videoBitrate: BITRATE }),

  async mediabunny(file) {
    const input = new bunny.Input({ source: new bunny.BlobSource(file), formats: [bunny.MP4] });
    const output = new bunny.Output({ target: new bunny.BufferTarget(), format: new bunny.Mp4OutputFormat() });
    const video = { codec: 'avc', bitrate: BITRATE, forceTranscode: true };
    await (await bunny.Conversion.init({ input, output, video })).execute();
    return new Blob([output.target.buffer]);
  },

  // Its core with one thread is the one that needs no special headers. Loading it is not timed.
  async 'ffmpeg.wasm'(file) {
    const { ffmpeg } = globalThis;
    ffmpeg.FS.writeFile('in.mp4', new Uint8Array(await file.arrayBuffer()));
    ffmpeg.exec(...`-y -i in.mp4 -c:v libx264 -preset veryfast -b:v ${BITRATE} out.mp4`.split(' '));
    ffmpeg.reset();
    return new Blob([ffmpeg.FS.readFile('out.mp4')]);
  },

  remux: (file) =>
    launch`${file} ! qtdemux name=d d.video_0 ! queue ! matroskamux name=m ! ${new WritableStream()} d.audio_0 ! queue ! m.`.run(),
};
