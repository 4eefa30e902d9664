import type { Element } from '../../core/index.ts';

/** Options of the encoders that only tune them. Others can name files, as `dump-yuv`, `stats` and `csv` do. */
const TUNING =
  /^(crf|qp|qpmin|qpmax|qcomp|bitrate|keyint|min-keyint|g|bf|bframes|b-adapt|b-pyramid|ref|scenecut|open-gop|rc-lookahead|vbv-maxrate|vbv-bufsize|aq-mode|aq-strength|psy-rd|me|subme|merange|trellis|cabac|level|profile|preset|tune|lossless|pools|threads|frame-threads)=[\w.+-]+$/;

/** The element's `option-string`, once its pipeline has allowed any option there that does more than tune. */
export function allowedOptions(element: Element & { props: { optionString: string } }): string {
  const { optionString } = element.props;
  const other = optionString.split(':').find((option) => option && !TUNING.test(option));
  if (other) element.checkAccess({ kind: 'unchecked', name: `the option ${other}` });
  return optionString;
}
