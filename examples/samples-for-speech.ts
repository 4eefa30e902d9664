// Reads any file's sound as a speech model takes it: 16 kHz, mono, 32-bit floats.
// Arguments: FILE
import { launch, make } from 'millrace';

async function* samplesOf(path: string): AsyncGenerator<Float32Array> {
  const sound = make('appsink', { sync: false });
  await using pipeline = launch`filesrc location=${path} ! decodebin ! audioconvert ! audioresample
    ! audio/x-raw,format=F32LE,rate=16000,channels=1 ! ${sound}`;
  await pipeline.play();
  // The copy starts on a multiple of four bytes, which a Float32Array needs.
  for await (const { data } of sound) yield new Float32Array(Uint8Array.from(data).buffer);
}

let [count, peak] = [0, 0];
for await (const samples of samplesOf(process.argv[2])) {
  count += samples.length;
  for (const sample of samples) peak = Math.max(peak, Math.abs(sample));
}
console.log(`${count} samples, with a peak of ${peak.toFixed(2)}`);
