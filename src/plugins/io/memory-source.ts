import { type Created, required, Source } from '../../base/index.ts';
import { MediaBuffer, MillraceError, prop, Rank, type Scheduling } from '../../core/index.ts';

/** The base of sources whose bytes are all in memory. */
export abstract class MemorySource extends Source {
  protected bytes: Uint8Array = new Uint8Array(0);

  protected override get length(): number {
    return this.bytes.length;
  }

  protected override get isSeekable(): boolean {
    return true;
  }

  protected override get scheduling(): Scheduling {
    return { isImmediate: true };
  }

  protected override create(offset: number, size: number): Created {
    return offset < this.bytes.length ? MediaBuffer.borrow(this.bytes.subarray(offset, offset + size)) : 'eos';
  }
}

/** Gives the bytes that a `data:` URI holds (RFC 2397). */
export class DataUriSrc extends MemorySource.define({
  name: 'dataurisrc',
  summary: 'Gives the bytes in a data: URI',
  example: 'dataurisrc uri="data:text/plain;base64,aGVsbG8=" ! fakesink',
  rank: Rank.primary,
  protocols: ['data'],
  props: { uri: prop.string({ doc: 'The URI' }) },
}) {
  protected override onStart(): void {
    const uri = required(this.props.uri, this, 'uri=data:,hello');
    const refuse = (problem: string): never => {
      throw new MillraceError('invalid-value', `${this} cannot read its uri: ${problem}`, {
        hint: 'write data:TYPE;base64,DATA or data:,TEXT',
      });
    };
    const [, head, body] = /^data:([^,]*),(.*)$/is.exec(uri) ?? refuse('it is not a data: URI');
    const decoded = Buffer.from(body)
      .toString('latin1')
      .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
    const isBase64 = /;base64$/i.test(head);
    if (isBase64 && /[^\w\s+/=-]/.test(decoded)) refuse('its data is not base64');
    this.bytes = Buffer.from(decoded, isBase64 ? 'base64' : 'latin1');
  }
}
