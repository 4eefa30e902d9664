// Between Mediabunny's names for things and ours.
import type { MediaCodec, MetadataTags } from 'mediabunny';
import { MillraceError } from '../../core/index.ts';
import type { ContainerName } from '../containers.ts';

const RENAMED: Readonly<Record<string, string>> = { avc: 'h264', ulaw: 'pcm_mulaw', alaw: 'pcm_alaw' };

/** FFmpeg's name for one of Mediabunny's codecs. */
export const ourCodec = (codec: MediaCodec): string =>
  RENAMED[codec] ?? codec.replace(/^pcm-(\w\d\d)$/, 'pcm-$1le').replace('-', '_');

/** Each of Mediabunny's tags that is text or a number, with its key in FFmpeg's metadata. */
const TEXTS = {
  title: 'title',
  description: 'description',
  artist: 'artist',
  album: 'album',
  albumArtist: 'album_artist',
  genre: 'genre',
  lyrics: 'lyrics',
  comment: 'comment',
} as const;
const COUNTS = [
  ['trackNumber', 'tracksTotal', 'track'],
  ['discNumber', 'discsTotal', 'disc'],
] as const;

/** FFmpeg's metadata for some tags. */
export function metadataIn(tags: MetadataTags): Record<string, string> {
  const entries = [
    ...Object.entries(TEXTS).map(([tag, key]) => [key, tags[tag as keyof typeof TEXTS]]),
    ...COUNTS.map(([one, all, key]) => [key, tags[one] && [tags[one], tags[all]].filter(Boolean).join('/')]),
    ['date', tags.date?.toJSON()?.slice(0, 10)],
    ['creation_time', tags.creationTime?.toJSON()],
  ];
  return Object.fromEntries(entries.filter(([, value]) => value));
}

/** The tags for some of FFmpeg's metadata. */
export function tagsIn(metadata: Readonly<Record<string, string>>): MetadataTags {
  const date = new Date(metadata.date);
  const tags: MetadataTags = { date: Number.isNaN(date.getTime()) ? undefined : date };
  for (const [tag, key] of Object.entries(TEXTS)) tags[tag as keyof typeof TEXTS] = metadata[key];
  for (const [one, all, key] of COUNTS)
    [tags[one], tags[all]] = (metadata[key] ?? '').split('/').map((text) => Number.parseInt(text, 10) || undefined);
  return tags;
}

/** The error for a container that only libavformat has. */
export const lacking = (verb: 'read' | 'write', container: ContainerName): MillraceError =>
  new MillraceError('missing-plugin', `nothing here can ${verb} the container ${container}`, {
    hint: 'it needs Node, with the optional dependency: npm install node-av',
  });
