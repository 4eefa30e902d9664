import * as millrace from 'millrace';

globalThis.millrace = millrace;
