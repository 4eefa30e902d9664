// The two ends of sound in a page. With no shared memory, which needs special headers, samples cross as messages.
import { MillraceError } from '../../core/index.ts';
import type { AudioInfo, AudioInput, AudioOutput, AudioPeriods } from '../../media/index.ts';

/** `play` is sent interleaved samples, or a count to start afresh from, and reports how many frames it has taken. `record` sends samples. */
const PROCESSORS = `
registerProcessor('play', class extends AudioWorkletProcessor {
  pieces = []; at = 0; taken = 0;
  constructor() {
    super();
    this.port.onmessage = ({ data: { samples, taken } }) => {
      if (samples) this.pieces.push(samples);
      else Object.assign(this, { pieces: [], at: 0, taken });
    };
  }
  process(_, [channels]) {
    let frame = 0;
    for (; frame < channels[0].length && this.pieces.length > 0; frame++) {
      for (const channel of channels) channel[frame] = this.pieces[0][this.at++];
      if (this.at === this.pieces[0].length) { this.pieces.shift(); this.at = 0; }
    }
    if (frame > 0) this.port.postMessage([this.taken += frame, currentTime + frame / sampleRate]);
    return true;
  }
});
registerProcessor('record', class extends AudioWorkletProcessor {
  process([channels]) {
    const samples = new Float32Array(channels.length * (channels[0]?.length ?? 0));
    for (let i = 0; i < samples.length; i++) samples[i] = channels[i % channels.length][Math.floor(i / channels.length)];
    if (samples.length > 0) this.port.postMessage(samples, [samples.buffer]);
    return true;
  }
});`;

async function openContext(sampleRate: number, latencyHint: AudioContextLatencyCategory): Promise<AudioContext> {
  const context = new AudioContext({ sampleRate, latencyHint });
  const url = URL.createObjectURL(new Blob([PROCESSORS], { type: 'text/javascript' }));
  try {
    await context.audioWorklet.addModule(url);
    return context;
  } catch (cause) {
    void context.close();
    throw new MillraceError('failed', `cannot start an AudioWorklet: ${(cause as Error).message}`, {
      hint: "serve the page from https: or localhost, and allow blob: in its policy's script-src",
      cause,
    });
  } finally {
    URL.revokeObjectURL(url);
  }
}

/** Has a context that the browser holds back start at the user's next click or key. */
function resumeOnGesture(context: AudioContext): void {
  const resume = (): void => void (context.state === 'suspended' && context.resume());
  for (const type of ['pointerup', 'keydown']) addEventListener(type, resume, { once: true, capture: true });
}

/** Opens the speakers, or else a track that it adds to a stream. */
export async function openPlayer(
  info: AudioInfo,
  { bufferFrames }: AudioPeriods,
  stream?: MediaStream,
): Promise<AudioOutput> {
  const { rate, channels, bytesPerFrame } = info;
  const context = await openContext(rate, 'playback');
  const node = new AudioWorkletNode(context, 'play', { numberOfInputs: 0, outputChannelCount: [channels] });
  const capture = stream && context.createMediaStreamDestination();
  const [track] = capture?.stream.getTracks() ?? [];
  if (track) stream?.addTrack(track);
  node.connect(capture ?? context.destination);
  resumeOnGesture(context);
  // In frames. `takenAt` is the context's time for the end of those that were taken.
  let [written, taken, takenAt] = [0, 0, 0];
  node.port.onmessage = ({ data }: MessageEvent<[number, number]>) => {
    if (data[0] > taken) [taken, takenAt] = data;
  };
  return {
    write(bytes) {
      const frames = Math.min(Math.floor(bytes.length / bytesPerFrame), bufferFrames - (written - taken));
      if (frames <= 0) return 0;
      const samples = new Float32Array(new Uint8Array(bytes.subarray(0, frames * bytesPerFrame)).buffer);
      node.port.postMessage({ samples }, [samples.buffer]);
      written += frames;
      return frames * bytesPerFrame;
    },
    get delay() {
      const { contextTime = 0, performanceTime = 0 } = context.getOutputTimestamp();
      const heard = performanceTime > 0 ? contextTime + (performance.now() - performanceTime) / 1000 : 0;
      return Math.max(0, written - taken + Math.round(Math.max(0, takenAt - heard) * rate));
    },
    flush() {
      [taken, takenAt] = [written, 0];
      node.port.postMessage({ taken });
    },
    close() {
      track?.stop();
      if (track) stream?.removeTrack(track);
      return context.close();
    },
  };
}

/** Starts to record a track. Once it holds more than `bufferFrames`, the oldest are dropped. */
export async function openRecorder(
  track: MediaStreamTrack,
  info: AudioInfo,
  bufferFrames: number,
): Promise<AudioInput> {
  const context = await openContext(info.rate, 'interactive');
  const node = new AudioWorkletNode(context, 'record', {
    numberOfOutputs: 0,
    channelCount: info.channels,
    channelCountMode: 'explicit',
  });
  context.createMediaStreamSource(new MediaStream([track])).connect(node);
  resumeOnGesture(context);
  let pieces: Uint8Array[] = [];
  let size = 0;
  node.port.onmessage = ({ data }: MessageEvent<Float32Array>) => {
    pieces.push(new Uint8Array(data.buffer));
    size += data.byteLength;
    while (size > bufferFrames * info.bytesPerFrame) size -= pieces.shift()?.length ?? size;
  };
  return {
    get available() {
      return size / info.bytesPerFrame;
    },
    read(target) {
      for (let done = 0; done < target.length; ) {
        const part = pieces[0].subarray(0, target.length - done);
        target.set(part, done);
        done += part.length;
        if (part.length === pieces[0].length) pieces.shift();
        else pieces[0] = pieces[0].subarray(part.length);
      }
      size -= target.length;
    },
    flush() {
      [pieces, size] = [[], 0];
    },
    close: () => context.close(),
  };
}
