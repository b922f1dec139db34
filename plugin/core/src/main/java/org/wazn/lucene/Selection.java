package org.wazn.lucene;

import java.util.Locale;

/** Which terms a filter gives. Its settings are those that the manual's page on servers lists. */
public final class Selection {
  /** The words that get terms, by how sure the model is of their root. */
  enum Only {
    ALL,
    SURE,
    UNSURE
  }

  final Level level;
  final Only only;
  final int limit;

  /**
   * @param only "sure", "unsure", or "all"
   * @param limit the most terms that one text gives, or a negative number for no limit
   */
  public Selection(String level, String only, int limit) {
    if (!only.matches("all|sure|unsure")) {
      throw new IllegalArgumentException(
          "the wazn setting [only] must be all, sure or unsure, not [" + only + "]");
    }
    this.level = Level.named(level);
    this.only = Only.valueOf(only.toUpperCase(Locale.ROOT));
    this.limit = limit;
  }
}
