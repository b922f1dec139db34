package org.wazn.lucene;

/** What all the words built on one base share. */
final class Lexeme {
  final String stem;

  /** The root, or else the family, or null. */
  final String family;

  final boolean stop;

  private final boolean doubtful;

  Lexeme(String stem, String family, boolean stop) {
    this(stem, family, stop, false);
  }

  private Lexeme(String stem, String family, boolean stop, boolean doubtful) {
    this.stem = stem;
    this.family = family;
    this.stop = stop;
    this.doubtful = doubtful;
  }

  Lexeme doubted() {
    return new Lexeme(stem, family, stop, true);
  }

  /** A guess at a root lets no document in, and nor does one part of a compound. */
  boolean hasSureRoot() {
    return !doubtful && (family == null || family.indexOf(' ') < 0);
  }
}
