package org.wazn.lucene;

import java.util.regex.Pattern;

/** One spelling of a pattern, as in wazn/analyzer/patterns.py. Digits stand for radicals. */
final class Template {
  private static final char HAMZA = '\u0621';
  private static final char TEH_MARBUTA = '\u0629';
  private static final char ALEF_MAKSURA = '\u0649';
  private static final char YEH = '\u064a';
  private static final String ALEF = "\u0627";
  private static final String ALEF_MADDA = "\u0622";
  private static final String ALEF_HAMZA = "\u0623";
  private static final String SEATS = "\u0623\u0625\u0624\u0626";
  private static final String WEAK = "\u0648" + YEH;
  private static final Pattern INNER_SEAT = Pattern.compile("(?<=.)[" + SEATS + "]");
  private static final Pattern HAMZA_ON_ALEF =
      Pattern.compile("^" + HAMZA + "|(?<![" + ALEF + WEAK + "])" + HAMZA + "(?![" + WEAK + "].)");

  final String kind;
  final String pattern;
  final String shape;
  final String form;
  final double weight;
  final double inflects;
  final String lemmaPatterns;
  private final String root;

  Template(Json row) {
    kind = row.get(0).string();
    pattern = row.get(1).string();
    shape = row.get(2).string();
    form = row.get(3).string();
    root = row.get(4).string();
    weight = row.get(5).number();
    inflects = row.get(6).number();
    lemmaPatterns = row.get(7).string();
  }

  static boolean isSlot(char letter) {
    return letter >= '1' && letter <= '4';
  }

  static String outlineOf(String base) {
    return INNER_SEAT
        .matcher(base.replace(ALEF_MADDA, ALEF_HAMZA + ALEF))
        .replaceAll(String.valueOf(HAMZA));
  }

  /** Returns the root that gives the outline under this template, or null. */
  String rootOf(String outline) {
    for (int at = 0; at < form.length(); at++) {
      if (!isSlot(form.charAt(at)) && form.charAt(at) != outline.charAt(at)) {
        return null;
      }
    }
    char[] radicals = root.toCharArray();
    for (int at = 0; at < radicals.length; at++) {
      if (isSlot(radicals[at])) {
        int place = form.lastIndexOf(radicals[at]);
        char letter = outline.charAt(place);
        radicals[at] = place == 0 && (SEATS + ALEF).indexOf(letter) >= 0 ? HAMZA : letter;
      }
    }
    return shape.equals(shapeOf(radicals)) ? new String(radicals) : null;
  }

  /** Returns the base that this template makes of a root, or null if it takes no such root. */
  String fill(String radicals) {
    for (int at = 0; at < root.length(); at++) {
      if (!isSlot(root.charAt(at)) && root.charAt(at) != radicals.charAt(at)) {
        return null;
      }
    }
    char[] base = form.toCharArray();
    for (int at = 0; at < base.length; at++) {
      base[at] = isSlot(base[at]) ? radicals.charAt(base[at] - '1') : base[at];
    }
    return HAMZA_ON_ALEF
        .matcher(new String(base))
        .replaceAll(ALEF_HAMZA)
        .replace(ALEF_HAMZA + ALEF, ALEF_MADDA);
  }

  private static String shapeOf(char[] root) {
    for (char letter : root) {
      boolean consonant = letter >= 0x628 && letter <= 0x63a || letter >= 0x641 && letter <= YEH;
      if (letter != HAMZA && (!consonant || letter == TEH_MARBUTA || letter == ALEF_MAKSURA)) {
        return null;
      }
    }
    if (root[0] == root[1]) {
      return null;
    }
    if (root.length == 4) {
      return root[0] == HAMZA || isWeak(root[0]) || isWeak(root[2]) || isWeak(root[3])
          ? null
          : "quadriliteral";
    }
    if (isWeak(root[2])) {
      return root[2] == YEH ? "defective" : null;
    }
    if (root[1] == root[2]) {
      return "doubled";
    }
    return isWeak(root[1]) ? "hollow" : isWeak(root[0]) ? "assimilated" : "sound";
  }

  private static boolean isWeak(char letter) {
    return WEAK.indexOf(letter) >= 0;
  }
}
