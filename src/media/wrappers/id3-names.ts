import type { TagTable } from './tag-table.ts';

/** The text frames of ID3v2.3 and 2.4 that are read and written. */
export const ID3_FRAMES: TagTable = {
  TIT2: 'title',
  TPE1: 'artist',
  TALB: 'album',
  TPE2: 'album-artist',
  TPE3: 'conductor',
  TCOM: 'composer',
  TCON: 'genre',
  TCOP: 'copyright',
  TPUB: 'publisher',
  TENC: 'encoded-by',
  TSSE: 'encoder',
  TSRC: 'isrc',
  TIT1: 'grouping',
  TLAN: 'language-code',
  TBPM: 'beats-per-minute',
  TRCK: 'track-number',
  TPOS: 'album-disc-number',
  TDRC: 'datetime',
  TSOT: 'title-sortname',
  TSOP: 'artist-sortname',
  TSOA: 'album-sortname',
};

/** Today's names for the frames of older versions. */
export const OLD_ID3_FRAMES: TagTable = {
  TT1: 'TIT1',
  TT2: 'TIT2',
  TP1: 'TPE1',
  TP2: 'TPE2',
  TP3: 'TPE3',
  TAL: 'TALB',
  TCM: 'TCOM',
  TCO: 'TCON',
  TCR: 'TCOP',
  TPB: 'TPUB',
  TEN: 'TENC',
  TSS: 'TSSE',
  TRC: 'TSRC',
  TBP: 'TBPM',
  TRK: 'TRCK',
  TPA: 'TPOS',
  TYE: 'TYER',
  TDA: 'TDAT',
  TXX: 'TXXX',
  COM: 'COMM',
  ULT: 'USLT',
  PIC: 'APIC',
};

const GENRES = `Blues,Classic Rock,Country,Dance,Disco,Funk,Grunge,Hip-Hop,Jazz,Metal,New Age,Oldies,Other,Pop,R&B,Rap,\
Reggae,Rock,Techno,Industrial,Alternative,Ska,Death Metal,Pranks,Soundtrack,Euro-Techno,Ambient,Trip-Hop,Vocal,Jazz+Funk,\
Fusion,Trance,Classical,Instrumental,Acid,House,Game,Sound Clip,Gospel,Noise,Alternative Rock,Bass,Soul,Punk,Space,\
Meditative,Instrumental Pop,Instrumental Rock,Ethnic,Gothic,Darkwave,Techno-Industrial,Electronic,Pop-Folk,Eurodance,Dream,\
Southern Rock,Comedy,Cult,Gangsta,Top 40,Christian Rap,Pop/Funk,Jungle,Native American,Cabaret,New Wave,Psychedelic,Rave,\
Showtunes,Trailer,Lo-Fi,Tribal,Acid Punk,Acid Jazz,Polka,Retro,Musical,Rock & Roll,Hard Rock,Folk,Folk/Rock,National Folk,\
Swing,Fast Fusion,Bebop,Latin,Revival,Celtic,Bluegrass,Avantgarde,Gothic Rock,Progressive Rock,Psychedelic Rock,\
Symphonic Rock,Slow Rock,Big Band,Chorus,Easy Listening,Acoustic,Humour,Speech,Chanson,Opera,Chamber Music,Sonata,Symphony,\
Booty Bass,Primus,Porn Groove,Satire,Slow Jam,Club,Tango,Samba,Folklore,Ballad,Power Ballad,Rhythmic Soul,Freestyle,Duet,\
Punk Rock,Drum Solo,A Cappella,Euro-House,Dance Hall`;

/** The genres that ID3v1 numbers, in order. */
export const id3Genres = (): string[] => GENRES.split(',');
