/** The bytes of a sector, which is 1/75 s of 16-bit stereo at 44,100 Hz. */
export const SECTOR_SIZE = 2352;

/** What CD-Text says of a disc or a track. */
export interface DiscText {
  title: string | undefined;
  artist: string | undefined;
}

/** A track of sound. `end` is the sector after its last. */
export interface DiscTrack extends DiscText {
  number: number;
  start: number;
  end: number;
}

/** How to read. A number under zero leaves the choice to the library. */
export interface DiscSettings {
  /** The paranoia library's flags. With none, sectors are taken as the drive gives them. */
  checks: number;
  speed: number;
  overlap: number;
  cacheSize: number;
}

/** An open disc. */
export interface Disc extends DiscText {
  readonly tracks: readonly DiscTrack[];
  /** Fills `target` with whole sectors. Calls are carried out in turn. */
  read(sector: number, target: Uint8Array): Promise<void>;
  close(): Promise<void>;
}

/** Opens the disc in a drive, or an image of one. */
export interface DiscDrives {
  open(device: string, settings: DiscSettings): Promise<Disc>;
}
