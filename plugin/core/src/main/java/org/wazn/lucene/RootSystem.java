package org.wazn.lucene;

import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/** How a language spells its roots, as in wazn/analyzer/patterns.py. */
final class RootSystem {
  /** A model from wazn 0.1 stores none, as every language then had packs/ar/roots.toml. */
  static final RootSystem FIRST =
      new RootSystem(
          "ءبتثجحخدذرزسشصضطظعغفقكلمنهوي",
          "وي",
          "ء",
          "أإؤئا",
          List.of(rewrite("آ", "أا"), rewrite("[أإؤئ](?<=..)", "ء")),
          List.of(rewrite("^ء|(?<![اوي])ء(?![وي].)", "أ"), rewrite("أا", "آ")));

  private final String radicals;
  private final String weak;
  private final String glottal;
  private final String seats;
  private final List<Map.Entry<Pattern, String>> toOutline;
  private final List<Map.Entry<Pattern, String>> toSpelling;

  private RootSystem(
      String radicals,
      String weak,
      String glottal,
      String seats,
      List<Map.Entry<Pattern, String>> toOutline,
      List<Map.Entry<Pattern, String>> toSpelling) {
    this.radicals = radicals;
    this.weak = weak;
    this.glottal = glottal;
    this.seats = seats;
    this.toOutline = toOutline;
    this.toSpelling = toSpelling;
  }

  RootSystem(Json json) {
    this(
        json.get("radicals").string(),
        json.get("weak").string(),
        json.get("glottal").string(),
        json.get("seats").string(),
        json.get("to_outline").list(row -> rewrite(row.get(0).string(), row.get(1).string())),
        json.get("to_spelling").list(row -> rewrite(row.get(0).string(), row.get(1).string())));
  }

  String outlineOf(String base) {
    return rewritten(base, toOutline);
  }

  String spellingOf(String outline) {
    return rewritten(outline, toSpelling);
  }

  char radical(char letter, boolean isOpening) {
    return isOpening && seats.indexOf(letter) >= 0 ? glottal.charAt(0) : letter;
  }

  /** Returns the conjugation class of a root, or null if no root is spelled so. */
  String shapeOf(char[] root) {
    for (char letter : root) {
      if (radicals.indexOf(letter) < 0) {
        return null;
      }
    }
    if (root[0] == root[1]) {
      return null;
    }
    if (root.length == 4) {
      boolean isUnsound = isWeak(root[0]) || isWeak(root[2]) || isWeak(root[3]);
      return isUnsound || glottal.indexOf(root[0]) >= 0 ? null : "quadriliteral";
    }
    if (isWeak(root[2])) {
      return root[2] == weak.charAt(weak.length() - 1) ? "defective" : null;
    }
    if (root[1] == root[2]) {
      return "doubled";
    }
    return isWeak(root[1]) ? "hollow" : isWeak(root[0]) ? "assimilated" : "sound";
  }

  private boolean isWeak(char letter) {
    return weak.indexOf(letter) >= 0;
  }

  private static Map.Entry<Pattern, String> rewrite(String pattern, String replacement) {
    return Map.entry(Pattern.compile(pattern), replacement.replace('\\', '$'));
  }

  private static String rewritten(String text, List<Map.Entry<Pattern, String>> rules) {
    for (Map.Entry<Pattern, String> rule : rules) {
      text = rule.getKey().matcher(text).replaceAll(rule.getValue());
    }
    return text;
  }
}
