const duration = (seconds) => (seconds < 0.2 ? `${(1000 * seconds).toPrecision(3)} ms` : `${seconds.toFixed(2)} s`);

function figure(result, by) {
  const memory = `${result.megabytes.toFixed(0)} MB`;
  return by === 'megabytes' ? memory : `${duration(result[by])}, ${memory}`;
}

/** Sets the results of a race, ours first, against the target of its workload. */
export function judge({ title, by = 'wall', least, most, within }, [first, ...others]) {
  const best = others.length > 0 ? Math.min(...others.map((result) => result[by])) : 0;
  const row = {
    title,
    ours: figure(first, by),
    against: others.map((result) => `${result.name} ${figure(result, by)}`).join('; '),
  };
  if (within) {
    const excess = first[by] - best;
    return { ...row, score: duration(excess), target: `at most ${duration(within)}`, isMet: excess <= within };
  }
  const ratio = least ? best / first[by] : first[by] / best;
  const target = least ? `at least ${least}` : `at most ${most}`;
  return { ...row, ratio, least, score: ratio.toFixed(2), target, isMet: least ? ratio >= least : ratio <= most };
}

export const TABLE_HEAD = '| Workload | Millrace | Against | Result | Target |\n| --- | --- | --- | --- | --- |';

/** One line of the Markdown table. */
export const tableRow = ({ title, ours, against, score, target, isMet }) =>
  `| ${title} | ${ours} | ${against} | ${score} | ${target}${isMet ? '' : ': **missed**'} |`;

/** The rows that a page already has, so that a run of some workloads leaves the others. */
export const rowsOf = (text) =>
  [...text.matchAll(/^\|(.*)\|(.*)\|(.*)\|(.*)\| *(at \w+ [^:|]*)(:.*)?\|$/gm)].map((match) => {
    const [title, ours, against, score, target] = match.slice(1, 6).map((cell) => cell.trim());
    const least = Number(/^at least (.*)/.exec(target)?.[1]) || undefined;
    return { title, ours, against, score, target, ratio: Number(score), least, isMet: !match[6] };
  });

/** An SVG chart of the rows that are races: a bar for each ratio, with a mark at its target. */
export function chart(rows) {
  const races = rows.filter(({ least }) => least);
  const [left, width, step, top] = [340, 400, 24, 34];
  const x = (ratio) =>
    (left + (width * ratio) / Math.max(...races.flatMap((row) => [row.ratio, row.least]))).toFixed(1);
  const height = top + races.length * step + 8;
  const bars = races.map(({ title, ratio, least, score, isMet }, n) => {
    const y = top + n * step;
    return `<text x="${left - 8}" y="${y + 13}" text-anchor="end">${title}</text>
<path d="M${left} ${y}H${x(ratio)}v17H${left}z" fill="${isMet ? '#2a7f9e' : '#d1603d'}"/>
<path d="M${x(least)} ${y - 2}v21" stroke="#222" stroke-width="2"/>
<text x="${Number(x(Math.max(ratio, least))) + 6}" y="${y + 13}">${score}${isMet ? '' : ', missed'}</text>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${left + width + 90} ${height}" font-family="sans-serif" font-size="12" fill="#222">
<title>Speed, as the fastest peer's time over Millrace's</title>
<rect width="100%" height="100%" fill="#fff"/>
<text x="${left}" y="18">The fastest peer's time over ours. Dashes: equal speed. Marks: the targets.</text>
${bars.join('\n')}
<path d="M${x(1)} ${top - 6}V${height}" stroke="#222" stroke-dasharray="2 3"/>
</svg>
`;
}
