package org.wazn.lucene;

import java.util.Locale;

/** What a field holds for each word. docs/search.md describes the levels. */
public enum Level {
  WORD,
  SPELLING,
  STEM,
  ROOT,
  GRAM,
  PAIR;

  public static Level named(String name) {
    for (Level level : values()) {
      if (level.name().toLowerCase(Locale.ROOT).equals(name)) {
        return level;
      }
    }
    throw new IllegalArgumentException(
        "unknown wazn level [" + name + "]; choose from word, spelling, stem, root, gram, pair");
  }
}
