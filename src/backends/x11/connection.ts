import x11, { type Callback, type Extensions, type XClient, type XDisplay, type XScreen } from 'x11';
import { MillraceError } from '../../core/index.ts';

/** How long a server has to answer a new client, in milliseconds. */
const PATIENCE = 5000;

/** An open connection to an X server whose pixels are BGRx. */
export class Connection {
  readonly name: string;
  readonly client: XClient;
  readonly display: XDisplay;
  readonly screen: XScreen;
  /** Called if the server goes away. */
  onLost: (error: MillraceError) => void = () => {};
  readonly #waiting = new Set<(error: Error) => void>();
  #loss: MillraceError | undefined;

  private constructor(name: string, client: XClient, display: XDisplay) {
    [this.name, this.client, this.display] = [name, client, display];
    this.screen = display.screen[Number(client.screenNum)];
    const lose = (): void => {
      if (this.#end()) this.onLost(this.#loss as MillraceError);
    };
    client.stream?.on('close', lose).on('end', lose).on('error', lose);
  }

  /** Connects to a display, by default that of `DISPLAY`. */
  static async open(given: string | undefined): Promise<Connection> {
    const name = given || process.env.DISPLAY;
    if (!name) throw new MillraceError('not-found', 'there is no X display', { hint: 'set DISPLAY, as in DISPLAY=:0' });
    let client: XClient | undefined;
    let timer: NodeJS.Timeout | undefined;
    try {
      const display = await new Promise<XDisplay>((resolve, reject) => {
        timer = setTimeout(reject, PATIENCE, new Error('it does not answer'));
        client = x11.createClient({ display: name }, (error, opened) => {
          if (error) reject(error);
          else resolve(opened);
          return true;
        });
        // Later errors come from requests for a window that has just gone, and its going is reported by an event.
        client.on('error', reject);
      });
      return new Connection(name, client as XClient, display).#checked();
    } catch (cause) {
      client?.stream?.destroy();
      if (cause instanceof MillraceError) throw cause;
      const { code, message } = cause as NodeJS.ErrnoException;
      const isDenied = /authoriz|cookie|protocol specified/i.test(message);
      const words = code === 'ECONNREFUSED' ? 'no server is there' : message.trim();
      throw new MillraceError(
        isDenied ? 'forbidden' : 'connect-failed',
        `cannot open the X display "${name}": ${words}`,
        {
          hint: isDenied ? "set XAUTHORITY to the file that has the display's cookie" : undefined,
          cause,
        },
      );
    } finally {
      clearTimeout(timer);
    }
  }

  get isOpen(): boolean {
    return !this.#loss;
  }

  /** Makes a request that has a reply. It rejects if the server refuses, or goes away first. */
  ask<T>(request: (callback: Callback<T>) => void): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#loss) throw this.#loss;
      this.#waiting.add(reject);
      request((error, result) => {
        this.#waiting.delete(reject);
        if (error) reject(error);
        else resolve(result);
        return true;
      });
    });
  }

  /** Resolves when the server has carried out every request so far. */
  async sync(): Promise<void> {
    await this.ask((done) => this.client.GetInputFocus(done));
  }

  /** The package's own cache of atoms is shared by all servers, so it is kept out of the way. */
  async atom(name: string): Promise<number> {
    this.client.atoms = {};
    return this.ask((done) => this.client.InternAtom(false, name, done));
  }

  /** An extension, if the server has it. */
  extension<N extends keyof Extensions>(name: N): Promise<Extensions[N] | undefined> {
    return this.ask<Extensions[N]>((done) => this.client.require(name, done)).catch(() => undefined);
  }

  /** The size and the depth of a window. */
  async measure(window: number): Promise<{ width: number; height: number; depth: number }> {
    try {
      return await this.ask((done) => this.client.GetGeometry(window, done));
    } catch (cause) {
      const message = `there is no window 0x${window.toString(16)} on the X display "${this.name}"`;
      throw (
        this.#loss ?? new MillraceError('not-found', message, { hint: 'xwininfo gives the number of a window', cause })
      );
    }
  }

  close(): void {
    this.#end();
    this.client.stream?.destroy();
  }

  #end(): boolean {
    if (this.#loss) return false;
    this.#loss = new MillraceError('connect-failed', `the X display "${this.name}" has gone`);
    for (const reject of this.#waiting) reject(this.#loss);
    return true;
  }

  #checked(): this {
    if (!this.screen) throw new Error('it has no such screen');
    const { root_depth: depth, root_visual: visual, depths } = this.screen;
    const { format, image_byte_order: isBigEndian } = this.display;
    if (format[depth].bits_per_pixel === 32 && depths[depth][visual].red_mask === 0xff0000 && !isBigEndian) return this;
    throw new MillraceError(
      'not-built',
      `the X display "${this.name}" has pixels of a kind that is not built (depth ${depth})`,
      {
        hint: 'start the server with a depth of 24',
      },
    );
  }
}
