import { definePlugin, VideoFilter } from 'millrace';

const ROUNDS = 24;

/** Spends time in JavaScript on each pixel. */
class Churn extends VideoFilter.define({
  name: 'churn',
  summary: 'Scrambles a grey picture, slowly',
  caps: 'video/x-raw,format=GRAY8',
}) {
  filter({ planes: [{ data }] }) {
    for (let i = 0; i < data.length; i++) {
      let value = data[i] + i;
      for (let round = 0; round < ROUNDS; round++) value = Math.imul(value ^ (value >>> 13), 0x2c1b3c6d);
      data[i] = value >>> 24;
    }
  }
}

export default definePlugin({ name: 'churn', version: '1.0.0', license: 'MIT', elements: [Churn] });
