/** Each ISO 639-1 code, run together with its 639-2/T code and, where that differs, its 639-2/B code. */
const CODES = `aaaar ababk aeave afafr akaka amamh anarg arara asasm avava ayaym azaze babak bebel bgbul bibis bmbam
bnben bobodtib brbre bsbos cacat ceche chcha cocos crcre cscescze cuchu cvchv cycymwel dadan dedeuger dvdiv dzdzo eeewe
elellgre eneng eoepo esspa etest eueusbaq fafasper ffful fifin fjfij fofao frfrafre fyfry gagle gdgla glglg gngrn guguj
gvglv hahau heheb hihin hohmo hrhrv hthat huhun hyhyearm hzher iaina idind ieile igibo iiiii ikipk ioido isislice itita
iuiku jajpn jvjav kakatgeo kgkon kikik kjkua kkkaz klkal kmkhm knkan kokor krkau kskas kukur kvkom kwcor kykir lalat
lbltz lglug lilim lnlin lolao ltlit lulub lvlav mgmlg mhmah mimrimao mkmkdmac mlmal mnmon mrmar msmsamay mtmlt mymyabur
nanau nbnob ndnde nenep ngndo nlnlddut nnnno nonor nrnbl nvnav nynya ococi ojoji omorm orori ososs papan pipli plpol
pspus ptpor quque rmroh rnrun roronrum rurus rwkin sasan scsrd sdsnd sesme sgsag sisin skslkslo slslv smsmo snsna sosom
sqsqialb srsrp ssssw stsot susun svswe swswa tatam tetel tgtgk ththa titir tktuk tltgl tntsn toton trtur tstso tttat
twtwi tytah uguig ukukr ururd uzuzb veven vivie vovol wawln wowol xhxho yiyid yoyor zazha zhzhochi zuzul`;

const entryOf = (code: string): string | undefined =>
  CODES.split(/\s/).find((entry) => [entry.slice(0, 2), entry.slice(2, 5), entry.slice(-3)].includes(code));

/** A language's two-letter code where it has one. An undetermined language has no code. */
export function shortLanguage(code: string): string | undefined {
  return code === 'und' ? undefined : (entryOf(code.toLowerCase())?.slice(0, 2) ?? code);
}

/** A language's three-letter code: the terminological one, which MP4 uses, or the bibliographic one. */
export function longLanguage(code: string, isTerminological: boolean): string {
  const entry = entryOf(code.toLowerCase().split(/[-_]/)[0]);
  return (isTerminological ? entry?.slice(2, 5) : entry?.slice(-3)) ?? code;
}
