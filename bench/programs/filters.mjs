// Runs two heavy filters, and prints a hash of their output. Usage: filters.mjs DESCRIPTION
import { createHash } from 'node:crypto';
import { launch, registry } from 'millrace';
import churn from './churn.mjs';

registry.use(churn);
const pipeline = launch(
  `videotestsrc num-buffers=1000 ! video/x-raw,format=GRAY8,width=640,height=360 ! ${process.argv[2]} ! appsink name=out sync=false`,
);
const hash = createHash('md5');
await pipeline.play();
for await (const { data } of pipeline.child('out')) hash.update(data);
await pipeline.stop();
console.log(hash.digest('hex'));
