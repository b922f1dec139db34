package org.wazn.lucene;

/** What all the words built on one base share. */
final class Lexeme {
  final String stem;

  /** The root, or else the family, or null. */
  final String family;

  final boolean stop;

  Lexeme(String stem, String family, boolean stop) {
    this.stem = stem;
    this.family = family;
    this.stop = stop;
  }
}
