// Every part's constants, as the C export writes them into one header.
export * from './alignment/constants.js';
export * from './filter/constants.js';
export * from './gains/constants.js';
export * from './guard/constants.js';
export * from './mixer/constants.js';
export * from './overload/constants.js';
export * from './spectrum/constants.js';
export * from './volume/constants.js';
