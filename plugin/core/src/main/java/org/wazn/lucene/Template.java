package org.wazn.lucene;

/** One spelling of a pattern, as in wazn/analyzer/patterns.py. Digits stand for radicals. */
final class Template {
  final String kind;
  final String pattern;
  final String shape;
  final String form;
  final double weight;
  final double inflects;
  final String lemmaPatterns;
  private final String root;
  private final RootSystem roots;

  Template(Json row, RootSystem roots) {
    this.roots = roots;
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
        radicals[at] = roots.radical(outline.charAt(place), place == 0);
      }
    }
    return shape.equals(roots.shapeOf(radicals)) ? new String(radicals) : null;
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
    return roots.spellingOf(new String(base));
  }
}
