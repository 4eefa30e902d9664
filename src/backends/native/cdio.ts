import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { MillraceError, Turns } from '../../core/index.ts';
import { type Disc, type DiscDrives, type DiscSettings, type DiscText, SECTOR_SIZE } from '../devices/discs.ts';
import { deviceError } from '../devices/errors.ts';
import { type Bound, bind, bytesAt, type Pointer, type SystemLibrary } from './library.ts';

const library = (name: string, version: number, packages: string): SystemLibrary => ({
  files: {
    linux: [`${name}.so.${version}`, `${name}.so`],
    darwin: ['', '/opt/homebrew/lib/', '/usr/local/lib/'].map((folder) => `${folder}${name}.dylib`),
  },
  packages,
});
const PARANOIA_PACKAGES = 'libcdio-paranoia2 (Debian, Ubuntu) or libcdio-paranoia (Fedora, Homebrew)';

const CDIO = [
  'uint8 cdio_from_bcd8(uint8)',
  'ptr cdio_log_set_handler(ptr)',
  'ptr cdio_open(str, int)',
  'void cdio_destroy(ptr)',
  'uint8 cdio_get_first_track_num(ptr)',
  'uint8 cdio_get_num_tracks(ptr)',
  'int cdio_get_track_format(ptr, uint8)',
  'int cdio_get_track_lsn(ptr, uint8)',
  'int cdio_set_speed(ptr, int)',
  'int cdio_read_audio_sectors(ptr, ptr, int32, uint32)',
  'ptr cdio_get_cdtext(ptr)',
  'str cdtext_get_const(ptr, int, uint8)',
] as const;
const CDDA = [
  'ptr cdio_cddap_identify_cdio(ptr, int, ptr)',
  'int cdio_cddap_open(ptr)',
  'int cdio_cddap_close_no_free_cdio(ptr)',
] as const;
const PARANOIA = [
  'ptr cdio_paranoia_init(ptr)',
  'void cdio_paranoia_modeset(ptr, int)',
  'void cdio_paranoia_overlapset(ptr, long)',
  'int cdio_paranoia_cachemodel_size(ptr, int)',
  'int cdio_paranoia_seek(ptr, int32, int)',
  'ptr cdio_paranoia_read(ptr, ptr)',
  'void cdio_paranoia_free(ptr)',
] as const;
type Cdio = Bound<typeof CDIO>;

const ANY_DRIVER = 0;
const AUDIO = 0;
const LEAD_OUT = 0xaa;
const NO_TRACK = 0xff;
/** The sectors between the sound of an enhanced CD and the session that holds its data. */
const SESSION_GAP = 11_400;
/** The flag that asks only for reads to be joined up, which those of an image always are. */
const FRAGMENT = 2;
const NEVER_SKIP = 0x20;

/** Reads sectors. `read` gives whether it could. */
interface Reader {
  read(sector: number, target: Uint8Array): Promise<boolean>;
  close(): void;
}

const plainReader = (c: Cdio, cdio: Pointer): Reader => ({
  read: async (sector, target) =>
    (await c.cdio_read_audio_sectors.later(cdio, target, sector, target.length / SECTOR_SIZE)) === 0,
  close() {},
});

async function checkingReader(
  cdio: Pointer,
  { checks, overlap, cacheSize }: DiscSettings,
): Promise<Reader | undefined> {
  const c = {
    ...bind(library('libcdio_cdda', 2, PARANOIA_PACKAGES), CDDA),
    ...bind(library('libcdio_paranoia', 2, PARANOIA_PACKAGES), PARANOIA),
  };
  const drive = await c.cdio_cddap_identify_cdio.later(cdio, 0, null);
  if (!drive) return undefined;
  if ((await c.cdio_cddap_open.later(drive)) !== 0) return void c.cdio_cddap_close_no_free_cdio(drive);
  const paranoia = c.cdio_paranoia_init(drive);
  // Told never to skip, it would try a scratched sector for ever, and no stop could end that.
  c.cdio_paranoia_modeset(paranoia, checks & ~NEVER_SKIP);
  if (overlap >= 0) c.cdio_paranoia_overlapset(paranoia, overlap);
  if (cacheSize >= 0) c.cdio_paranoia_cachemodel_size(paranoia, cacheSize);
  let next = -1;
  return {
    async read(sector, target) {
      if (sector !== next) c.cdio_paranoia_seek(paranoia, sector, 0);
      next = -1;
      for (let at = 0; at < target.length; at += SECTOR_SIZE) {
        const samples = await c.cdio_paranoia_read.later(paranoia, null);
        if (!samples) return false;
        target.set(bytesAt(samples, SECTOR_SIZE), at);
      }
      next = sector + target.length / SECTOR_SIZE;
      return true;
    },
    close() {
      c.cdio_paranoia_free(paranoia);
      c.cdio_cddap_close_no_free_cdio(drive);
    },
  };
}

function readContents(c: Cdio, cdio: Pointer): DiscText & Pick<Disc, 'tracks'> {
  const [first, count, cdText] = [
    c.cdio_get_first_track_num(cdio),
    c.cdio_get_num_tracks(cdio),
    c.cdio_get_cdtext(cdio),
  ];
  const textOf = (track: number): DiscText => {
    const [title, artist] = [0, 1].map((field) => (cdText && c.cdtext_get_const(cdText, field, track)) || undefined);
    return { title, artist };
  };
  const numbers = Array.from({ length: count === NO_TRACK ? 0 : count }, (_, i) => first + i);
  const isAudio = (track: number): boolean => c.cdio_get_track_format(cdio, track) === AUDIO;
  const tracks = numbers.filter(isAudio).map((number) => {
    const isLast = number === first + count - 1;
    const [start, end] = [number, isLast ? LEAD_OUT : number + 1].map((track) => c.cdio_get_track_lsn(cdio, track));
    const endsSession = !isLast && !isAudio(number + 1) && end - SESSION_GAP > start;
    return { number, start, end: endsSession ? end - SESSION_GAP : end, ...textOf(number) };
  });
  return { ...textOf(0), tracks: tracks.filter(({ start, end }) => start >= 0 && end > start) };
}

/** Whether a path is a file. libcdio gives no cause when it cannot open something, so this tries first. */
async function isImage(device: string): Promise<boolean> {
  try {
    const file = await open(device, constants.O_RDONLY | constants.O_NONBLOCK);
    return (await file.stat().finally(() => file.close())).isFile();
  } catch (error) {
    const { code, message, hint } = deviceError(`open the CD drive "${device}"`, error as Error, 'cdrom');
    const where = 'set device to a drive, such as /dev/sr0, or to a CUE file';
    throw new MillraceError(code, message, { hint: code === 'not-found' ? where : hint, cause: error });
  }
}

async function openDisc(c: Cdio, device: string, settings: DiscSettings): Promise<Disc> {
  const checks = (await isImage(device)) ? settings.checks & ~FRAGMENT : settings.checks;
  const cdio = await c.cdio_open.later(device, ANY_DRIVER);
  const contents = cdio ? readContents(c, cdio) : undefined;
  let reader: Reader | undefined;
  try {
    if (contents?.tracks.length) reader = checks === 0 ? plainReader(c, cdio) : await checkingReader(cdio, settings);
  } finally {
    if (cdio && !reader) c.cdio_destroy(cdio);
  }
  if (!contents || !reader) {
    throw new MillraceError('not-found', `there is no audio CD in "${device}"`, {
      hint: 'put one in the drive; for an image, name its CUE file, beside a BIN file of the same name',
    });
  }
  if (settings.speed > 0) c.cdio_set_speed(cdio, settings.speed);
  const { read, close } = reader;
  const turns = new Turns();
  return {
    ...contents,
    async read(sector, target) {
      if (!(await turns.run(() => read(sector, target))))
        throw new MillraceError('read-failed', `cannot read sector ${sector} of the CD in "${device}"`);
    },
    async close() {
      await turns.idle;
      close();
      c.cdio_destroy(cdio);
    },
  };
}

/** Loads libcdio. Its paranoia library is loaded for the first disc that needs it. */
export function loadCdio(): DiscDrives {
  const c = bind(library('libcdio', 19, 'libcdio19 (Debian, Ubuntu) or libcdio (Fedora, Homebrew)'), CDIO);
  // Its own handler prints, and ends the process on an error. A C function that does nothing is safe on any thread.
  c.cdio_log_set_handler(c.cdio_from_bcd8.address);
  return { open: (device, settings) => openDisc(c, device, settings) };
}
