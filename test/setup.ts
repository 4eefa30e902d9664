import '../src/testing/index.ts';
