package org.wazn.lucene;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** A learned model. It is safe to share between threads; {@link Models} loads each only once. */
public final class Model {
  final Script script;
  private final String checksum;
  private final Tables tables;
  private final Decoder decoder;
  private final Set<String> commonGrams;
  private final TermCache[] caches = new TermCache[Level.values().length];

  Model(Container container) {
    checksum = container.checksum;
    script = new Script(container.json("script"));
    tables = new Tables(container);
    decoder = new Decoder(container, script, tables);
    commonGrams = new HashSet<>(Json.strings(container.json("meta").get("common_grams")));
  }

  /** Returns the SHA-256 of the model's content, in hexadecimal. */
  public String checksum() {
    return checksum;
  }

  synchronized TermCache terms(Level level) {
    if (caches[level.ordinal()] == null) {
      caches[level.ordinal()] = new TermCache(token -> termsOf(token, level));
    }
    return caches[level.ordinal()];
  }

  /**
   * Returns a token's terms, space-separated, as in wazn/analyzer/levels.py; null if it is no word.
   */
  private String termsOf(String token, Level level) {
    String spelling = script.spell(token);
    if (spelling.isEmpty()) {
      return null;
    }
    if (level == Level.WORD || level == Level.SPELLING) {
      String folded = script.fold(spelling);
      String letters = spelling.replace(String.valueOf(Letters.HALF_SPACE), "");
      return level == Level.WORD ? folded : letters.equals(folded) ? "" : letters;
    }
    Lexeme lexeme = lexemeOf(spelling);
    if (lexeme.stop) {
      return "";
    }
    if (level == Level.GRAM) {
      return grams(script.fold(spelling));
    }
    return level == Level.STEM || lexeme.family == null ? lexeme.stem : lexeme.family;
  }

  private Lexeme lexemeOf(String spelling) {
    Lexeme lexeme = tables.lexemeOf(spelling);
    if (lexeme == null && script.owns(spelling)) {
      lexeme = decoder.analyze(spelling);
    }
    return lexeme != null ? lexeme : new Lexeme(script.fold(spelling), null, false);
  }

  private String grams(String word) {
    int[] marked = ("_" + word + "_").codePoints().toArray();
    List<String> grams = new ArrayList<>();
    for (int at = 0; at + 3 <= marked.length; at++) {
      grams.add(new String(marked, at, 3));
    }
    grams.removeAll(commonGrams);
    return String.join(" ", grams);
  }
}
