import { BUILT_IN, definePlugin, type Element } from '../../core/index.ts';
import { BlobSrc } from './blob-src.ts';
import { BlobSink, FetchSink, FileHandleSink } from './byte-sinks.ts';
import { type Canvas, CanvasSink } from './canvas-sink.ts';
import { FetchSrc } from './fetch-src.ts';
import { CameraSrc, CanvasSrc } from './frame-sources.ts';
import { streamSink, streamSource, trackSource } from './media-streams.ts';
import { isA } from './object-prop.ts';
import { MicrophoneSrc, WebAudioSink } from './sound.ts';
import { mediaDevices } from './user-media.ts';

export { BlobSink };

function having(element: Element, name: string, value: object): Element {
  element.set(name, value);
  return element;
}

function wrap(value: object, role: 'source' | 'sink'): Element | undefined {
  const isSource = role === 'source';
  if (isA<Canvas>(value, 'HTMLCanvasElement', 'OffscreenCanvas'))
    return isSource ? new CanvasSrc(value) : having(new CanvasSink(), 'canvas', value);
  if (isA<MediaStream>(value, 'MediaStream')) return isSource ? streamSource(value) : streamSink(value);
  if (!isSource)
    return isA<FileSystemFileHandle>(value, 'FileSystemFileHandle', 'FileSystemWritableFileStream')
      ? new FileHandleSink(value)
      : undefined;
  if (isA<MediaStreamTrack>(value, 'MediaStreamTrack')) return trackSource(value);
  return isA(value, 'Blob', 'FileSystemFileHandle') ? having(new BlobSrc(), 'blob', value) : undefined;
}

/** What only browsers have: blobs, `fetch`, canvases, sound, cameras and microphones. */
export const web = definePlugin({
  name: 'web',
  ...BUILT_IN,
  tier: 'base',
  description: 'Blobs, fetch, canvases, sound, cameras and microphones',
  elements: [BlobSrc, BlobSink, FetchSrc, FetchSink, CanvasSink, WebAudioSink, CameraSrc, MicrophoneSrc],
  deviceProviders: [mediaDevices],
  wrap,
});
