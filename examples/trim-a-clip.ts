// Keeps the part of a film between two times, cut at the exact picture and sample.
// Arguments: FILM OUTPUT FROM_SECONDS TO_SECONDS
import { convert, SECOND } from 'millrace';

const [film, output, from, to] = process.argv.slice(2);
await convert(film, output, { from: Number(from) * SECOND, to: Number(to) * SECOND });
