import { type TagImage, TagList, type TagValue, tagInfo } from '../../core/index.ts';
import { shortLanguage } from './languages.ts';

/** Each tag, its key in FFmpeg's metadata, and its Vorbis comment where that is not the key in capitals. */
const NAMES: readonly (readonly [tag: string, key: string, comment?: string])[] = [
  ['title', 'title'],
  ['artist', 'artist'],
  ['album', 'album'],
  ['album-artist', 'album_artist', 'ALBUMARTIST'],
  ['composer', 'composer'],
  ['conductor', 'conductor'],
  ['performer', 'performer'],
  ['genre', 'genre'],
  ['comment', 'comment'],
  ['description', 'description'],
  ['keywords', 'keywords'],
  ['lyrics', 'lyrics'],
  ['copyright', 'copyright'],
  ['license', 'license'],
  ['organization', 'organization'],
  ['publisher', 'publisher'],
  ['contact', 'contact'],
  ['grouping', 'grouping'],
  ['version', 'version'],
  ['isrc', 'isrc'],
  ['date', 'date'],
  ['datetime', 'creation_time'],
  ['encoder', 'encoder'],
  ['encoded-by', 'encoded_by'],
  ['show-name', 'show'],
  ['show-season-number', 'season_number'],
  ['show-episode-number', 'episode_sort'],
  ['title-sortname', 'sort_name', 'TITLESORT'],
  ['artist-sortname', 'sort_artist', 'ARTISTSORT'],
  ['album-sortname', 'sort_album', 'ALBUMSORT'],
  ['album-artist-sortname', 'sort_album_artist', 'ALBUMARTISTSORT'],
  ['track-number', 'track', 'TRACKNUMBER'],
  ['track-count', 'tracktotal'],
  ['album-disc-number', 'disc', 'DISCNUMBER'],
  ['album-disc-count', 'disctotal'],
  ['beats-per-minute', 'bpm'],
  ['device-manufacturer', 'make'],
  ['device-model', 'model'],
  ['replaygain-track-gain', 'replaygain_track_gain'],
  ['replaygain-track-peak', 'replaygain_track_peak'],
  ['replaygain-album-gain', 'replaygain_album_gain'],
  ['replaygain-album-peak', 'replaygain_album_peak'],
];

/** FFmpeg writes these as `3/12`. */
const COUNTS: Readonly<Record<string, string>> = {
  'track-number': 'track-count',
  'album-disc-number': 'album-disc-count',
};

/** Keys that describe one file's structure, and would be false in another. */
const STRUCTURAL =
  /^(major_brand|minor_version|compatible_brands|handler_name|vendor_id|duration|bps|number_of_|_statistics|itun|timecode|service_|variant_bitrate|filesize|has[a-z]+$|can[a-z]+$|last[a-z]+$|[a-z]+size$|metadata|wmfsdk|isvbr|deviceconf|software$)/;

/** A place on the globe as ISO 6709 writes it, such as `+48.8577+002.2950+035.000/`. */
const PLACE = /^([+-][\d.]+)([+-][\d.]+)([+-][\d.]+)?/;
const PLACE_TAGS = ['geo-location-latitude', 'geo-location-longitude', 'geo-location-elevation'];

/** The pictures among some tags. */
export const imagesOf = (tags: TagList): TagImage[] =>
  tags.getAll('image').filter((value) => typeof value === 'object');

/** The tags in FFmpeg's metadata. A key that has no tag becomes an `extended-comment`. */
export function tagsOfMetadata(metadata: Readonly<Record<string, string>>): TagList {
  const fields: Record<string, TagValue[]> = {};
  const add = (tag: string, text: string | undefined): void => {
    const type = tagInfo(tag)?.type;
    const value = type === 'string' ? text : (type === 'integer' ? Number.parseInt : Number.parseFloat)(text ?? '');
    if (typeof value === 'number' ? Number.isFinite(value) : value) fields[tag] = [...(fields[tag] ?? []), value ?? ''];
  };
  for (const [given, text] of Object.entries(metadata)) {
    const key = given.toLowerCase().replace('com.apple.quicktime.', '');
    const tag = NAMES.find(([, name, comment]) => name === key || comment?.toLowerCase() === key)?.[0];
    const place = key.startsWith('location') ? PLACE.exec(text) : null;
    if (tag) add(tag, text);
    else if (key === 'language') add('language-code', shortLanguage(text));
    else if (place) for (const [i, name] of PLACE_TAGS.entries()) add(name, place[i + 1]);
    else if (!STRUCTURAL.test(key)) add('extended-comment', `${given}=${text}`);
    if (tag && COUNTS[tag]) add(COUNTS[tag], text.split('/')[1]);
  }
  return new TagList(fields);
}

function extendedComments(tags: TagList): [key: string, text: string][] {
  return tags.getAll('extended-comment').flatMap((comment): [string, string][] => {
    const [, key, text] = /^([ -<>-}]+)=(.*)$/s.exec(String(comment)) ?? [];
    return key ? [[key, text]] : [];
  });
}

/** FFmpeg's metadata for the tags of a file. */
export function metadataOf(tags: TagList): Record<string, string> {
  const metadata = new Map(extendedComments(tags));
  for (const [tag, key] of NAMES) {
    const value = tags.get(tag);
    const count = COUNTS[tag] && tags.get(COUNTS[tag]);
    if (value !== undefined && !key.endsWith('total')) metadata.set(key, count ? `${value}/${count}` : String(value));
  }
  const place = PLACE_TAGS.map((tag) => tags.get(tag)).filter((value) => typeof value === 'number');
  const signed = (value: number): string => `${value < 0 ? '' : '+'}${value.toFixed(4)}`;
  if (place.length >= 2) metadata.set('location', `${place.map(signed).join('')}/`);
  return Object.fromEntries(metadata);
}

/** The tags as `KEY=value`, one for each value. */
export function vorbisComments(tags: TagList): string[] {
  return [
    ...NAMES.flatMap(([tag, key, comment = key.toUpperCase()]) =>
      tags.getAll(tag).map((value) => `${comment}=${value}`),
    ),
    ...tags.getAll('language-code').map((code) => `LANGUAGE=${code}`),
    ...extendedComments(tags).map((pair) => pair.join('=')),
  ];
}
