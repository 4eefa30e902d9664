import { type Caps, type Factory, Rank } from '../../core/index.ts';
import { AutoplugBin, type Role } from './autoplug-bin.ts';

/** Takes a file apart into its streams, and leaves them coded. */
export class ParseBin extends AutoplugBin.define({
  name: 'parsebin',
  klass: 'Generic/Bin/Parser',
  summary: 'Plugs the demuxers and parsers for a stream, and no decoders',
  example: 'audiotestsrc num-buffers=10 ! wavenc ! parsebin ! fakesink',
  rank: Rank.none,
}) {
  protected override isFinal(caps: Caps): boolean {
    return !caps.isAny && caps.structures.every(({ name }) => name.endsWith('/x-raw'));
  }

  protected override rolesFor(): readonly Role[] {
    return ['Demuxer', 'Depayloader', 'Parser'];
  }

  protected override showsUnplugged(caps: Caps, path: readonly Factory[]): boolean {
    return (
      path.length > 0 ||
      caps.name?.startsWith('image/') === true ||
      this.context.registry.best({ klass: 'Decoder', sinkCaps: caps, minRank: Rank.marginal }) !== undefined
    );
  }
}
