package org.wazn.lucene;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.wazn.lucene.Selection.Only;

/** A learned model. It is safe to share between threads; {@link Models} loads each only once. */
public final class Model {
  final Script script;
  private final String checksum;
  private final Tables tables;
  private final Decoder decoder;
  private final Set<String> commonGrams;
  private final Map<List<?>, TermCache> caches = new HashMap<>();

  Model(Container container) {
    checksum = container.checksum;
    script = new Script(container.json("script"));
    tables = new Tables(container);
    decoder = new Decoder(container, script, tables);
    commonGrams = new HashSet<>(container.json("meta").get("common_grams").strings());
  }

  /** Returns the SHA-256 of the model's content, in hexadecimal. */
  public String checksum() {
    return checksum;
  }

  synchronized TermCache terms(Level level, Only only) {
    return caches.computeIfAbsent(
        List.of(level, only), key -> new TermCache(token -> termsOf(token, level, only)));
  }

  /**
   * Returns a token's terms, space-separated, as in wazn/analyzer/levels.py; null if it is no word.
   */
  private String termsOf(String token, Level level, Only only) {
    String spelling = script.spell(token);
    if (spelling.isEmpty()) {
      return null;
    }
    if (only != Only.ALL && lexemeOf(spelling).hasSureRoot() != (only == Only.SURE)) {
      return "";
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
