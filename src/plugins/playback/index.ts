import { BUILT_IN, definePlugin } from '../../core/index.ts';
import { DecodeBin } from './decode-bin.ts';
import { EncodeBin } from './encode-bin.ts';
import { ParseBin } from './parse-bin.ts';
import { PlayBin } from './play/play-bin.ts';
import { PlaySink } from './play/play-sink.ts';
import { TypeFind } from './type-find.ts';
import { typeFinders } from './type-finders.ts';
import { UriDecodeBin } from './uri-decode-bin.ts';

export type { PlayBin };

/** Finds out what streams are, and plugs elements for them. */
export const playback = definePlugin({
  name: 'playback',
  ...BUILT_IN,
  tier: 'base',
  description: 'Finds out what streams are, and plugs elements for them',
  elements: [DecodeBin, EncodeBin, ParseBin, PlayBin, PlaySink, TypeFind, UriDecodeBin],
  typeFinders,
  aliases: { playbin2: 'playbin', playbin3: 'playbin', decodebin3: 'decodebin', uridecodebin3: 'uridecodebin' },
});
