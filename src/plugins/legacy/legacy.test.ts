import { expect, test } from 'vitest';
import { Caps, launch } from '../../host/node/index.ts';
import { modernizeCaps } from './old-caps.ts';

test.each([
  ['video/x-raw-yuv,format=(fourcc)YUY2,width=320', 'video/x-raw,format=YUY2,width=320'],
  ['video/x-raw-rgb,bpp=24,red_mask=0xff0000', 'video/x-raw,format=RGB'],
  ['video/x-raw-gray,bpp=8', 'video/x-raw,format=GRAY8'],
  ['audio/x-raw-int,width=16,depth=16,signed=true,endianness=1234,rate=8000', 'audio/x-raw,format=S16LE,rate=8000'],
  ['audio/x-raw-float,width=32', 'audio/x-raw,format={F32LE,F32BE}'],
])('%s is today %s', (old, today) => {
  expect(modernizeCaps(Caps.parse(old)).equals(Caps.parse(today))).toBe(true);
});

test('old names give the elements of today, with their properties and pads translated', () => {
  const pipeline = launch('ffdec_h264 lame name=l vbr=new vbr-quality=6 tee name=t t.src03 ! fakesink');
  expect(pipeline.children[0].definition.name).toBe('avdec_h264');
  expect(pipeline.child('l').props).toMatchObject({ target: 'quality', quality: 6 });
  expect(pipeline.child('t').srcPads.map(({ name }) => name)).toEqual(['src_3']);
});
