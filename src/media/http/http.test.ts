import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TagList } from '../../core/index.ts';
import { joinBytes, latin1 } from '../bytes.ts';
import { cut, holds, lengths, survivesDamage } from '../damage.fixture.ts';
import { answerChallenge, pickChallenge } from './authorization.ts';
import { IcySplitter } from './icy.ts';

const LOGIN = { user: 'Mufasa', password: 'Circle Of Life' };
const hash = (algorithm, text) => createHash(algorithm).update(text).digest('hex');
const SIGNING = { method: 'GET', uri: '/dir/index.html', count: 1, nonce: '0a4f113b', hash };
const OFFER =
  'Basic realm="a, b", Digest realm="testrealm@host.com", qop="auth,auth-int", nonce="dcd98b7102dd2f0e8b11d0f600bfb0c093"';

test('a digest is preferred, and has the answer of RFC 2617, 3.5', () => {
  expect(answerChallenge(pickChallenge(OFFER), LOGIN, SIGNING)).toContain(
    'response="6629fae49393a05397450978507c4ef1"',
  );
  expect(pickChallenge('Negotiate, Digest algorithm=unknown')).toBeUndefined();
  survivesDamage(joinBytes([OFFER]), (bytes) => {
    const challenge = pickChallenge(latin1(bytes));
    if (challenge) answerChallenge(challenge, LOGIN, SIGNING);
  });
});

function blockOf(title) {
  const text = joinBytes([title ? `StreamTitle='${title}';` : '']);
  return joinBytes([[Math.ceil(text.length / 16)], text, new Uint8Array(-text.length & 15)]);
}

test("a station's sound and titles come apart, from any pieces", () => {
  const title = fc.constantFrom('', "Rock 'n' Roll", 'Für Elise; live', 'x'.repeat(300));
  holds(fc.array(fc.tuple(fc.uint8Array({ minLength: 20, maxLength: 20 }), title)), lengths, (rounds, sizes) => {
    const splitter = new IcySplitter(20);
    const wire = joinBytes(rounds.flatMap(([sound, words]) => [sound, blockOf(words)]));
    const items = cut(wire, sizes).flatMap((piece) => [...splitter.split(piece)]);
    expect(joinBytes(items.filter((item) => item instanceof Uint8Array))).toEqual(
      joinBytes(rounds.map(([sound]) => sound)),
    );
    expect(items.filter((item) => item instanceof TagList).map((tags) => tags.get('title'))).toEqual(
      rounds.map(([, words]) => words).filter(Boolean),
    );
  });
  survivesDamage(joinBytes(['ab', blockOf('Für Elise'), 'cd']), (bytes) => [...new IcySplitter(2).split(bytes)]);
});
