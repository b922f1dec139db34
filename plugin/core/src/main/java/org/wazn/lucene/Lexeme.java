package org.wazn.lucene;

/** What all the words built on one base share. */
final class Lexeme {
  final String stem;

  /** The root, or else the family, or null. */
  final String kin;

  final boolean stop;

  Lexeme(String stem, String kin, boolean stop) {
    this.stem = stem;
    this.kin = kin;
    this.stop = stop;
  }
}
