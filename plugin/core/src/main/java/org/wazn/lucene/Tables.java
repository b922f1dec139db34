package org.wazn.lucene;

import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import java.nio.IntBuffer;

/** The lexicon's rows, as wazn/analyzer/tables.py writes them. */
final class Tables {
  private static final int COLUMNS = 5;

  private final Strings words;
  private final Strings labels;
  private final Strings bases;
  private final Strings roots;
  private final IntBuffer wordRows;
  private final IntBuffer lexemes;
  private final ByteBuffer doubts;
  private final IntBuffer baseLexemes;
  private final FloatBuffer baseWeights;
  private final FloatBuffer rootSupport;

  Tables(Container container) {
    words = new Strings(container, "words");
    labels = new Strings(container, "labels");
    bases = new Strings(container, "bases");
    roots = new Strings(container, "roots");
    wordRows = container.integers("words.rows");
    lexemes = container.integers("lexemes");
    doubts = container.has("lexemes.doubts") ? container.section("lexemes.doubts") : null;
    baseLexemes = container.integers("bases.lexemes");
    baseWeights = container.reals("bases.weights");
    rootSupport = container.reals("roots.support");
  }

  /** Returns null for a word that the model never saw. */
  Lexeme lexemeOf(String spelling) {
    int word = words.find(spelling);
    return word == Strings.NONE ? null : lexeme(wordRows.get(word * COLUMNS));
  }

  int findBase(String kind, String base) {
    return bases.find(kind + " " + base);
  }

  Lexeme baseLexeme(int base) {
    return lexeme(baseLexemes.get(base));
  }

  double baseWeight(int base) {
    return baseWeights.get(2 * base);
  }

  double support(String kind, String base) {
    int number = findBase(kind, base);
    return number == Strings.NONE ? 0 : baseWeights.get(2 * number + 1);
  }

  double rootSupport(String root) {
    int number = roots.find(root);
    return number == Strings.NONE ? 0 : rootSupport.get(number);
  }

  private Lexeme lexeme(int number) {
    int at = number * COLUMNS;
    int family = lexemes.get(at + 1) != Strings.NONE ? lexemes.get(at + 1) : lexemes.get(at + 4);
    Lexeme lexeme =
        new Lexeme(labels.get(lexemes.get(at)), labels.get(family), lexemes.get(at + 3) != 0);
    return doubts != null && doubts.get(number) != 0 ? lexeme.doubted() : lexeme;
  }
}
