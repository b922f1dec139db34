package org.wazn.lucene;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;

/** Files a base under its stem, as in wazn/analyzer/grammar.py. */
final class Grammar {
  private static final String NOUN = "noun";
  private static final int SHORTEST_SOURCE = 3;

  final Map<String, Kind> kinds;
  final RootSystem roots;
  final List<Template> templates;
  final Splitter splitter;

  /** The patterns that another root learner found, or null. */
  final Map<String, Double> rootForms;

  private final Map<String, Lexeme> fixed;
  private final Map<List<String>, List<Template>> forms = new HashMap<>();
  private final Script script;
  private final Tables tables;

  Grammar(Json json, Script script, Tables tables) {
    this.script = script;
    this.tables = tables;
    kinds = json.get("kinds").map(Kind::new);
    roots = json.has("roots") ? new RootSystem(json.get("roots")) : RootSystem.FIRST;
    templates = json.get("templates").list(row -> new Template(row, roots));
    fixed = json.get("fixed").map(Grammar::readLexeme);
    Json learned = json.get("root_forms");
    rootForms = learned.isNull() ? null : learned.map(Json::number);
    splitter =
        new Splitter(
            json.get("frames").list(Splitter.Frame::new),
            base -> !fixed.isEmpty() && fixed.containsKey(script.fold(base)));
    for (Template template : templates) {
      if (!isPlural(template)) {
        forms
            .computeIfAbsent(
                List.of(template.kind, template.pattern, template.shape), key -> new ArrayList<>())
            .add(template);
      }
    }
  }

  /** The template and the root are null for a base that has none. */
  Lexeme lexeme(String kind, String spelling, Template template, String root) {
    Kind rules = kinds.get(kind);
    String base = script.fold(spelling);
    if (fixed.containsKey(base)) {
      return fixed.get(base);
    }
    if (rules.stop) {
      return new Lexeme(base, null, true);
    }
    if (rules.listed.containsKey(base)) {
      return new Lexeme(rules.listed.get(base), null, false);
    }
    if (template != null) {
      return new Lexeme(lemmaForm(base, template, root), root, false);
    }
    if (rules.derivations.isEmpty()) {
      return new Lexeme(rules.respelled(base), null, false);
    }
    StringJoiner family = new StringJoiner(" ");
    for (String part : spelling.split(String.valueOf(Letters.HALF_SPACE))) {
      family.add(source(kind, script.fold(part)));
    }
    return new Lexeme(base, family.toString(), false);
  }

  private String source(String kind, String base) {
    double threshold = supportThreshold(tables.support(kind, base));
    for (List<String> rule : kinds.get(kind).derivations) {
      if (base.endsWith(rule.get(0)) && base.length() - rule.get(0).length() >= SHORTEST_SOURCE) {
        String source = Kind.withEndingReplaced(base, rule);
        if (tables.support(kind, source) >= threshold) {
          return source(kind, source);
        }
      }
    }
    return base;
  }

  private String lemmaForm(String base, Template template, String root) {
    if (template.kind.equals(NOUN)
        && template.lemmaPatterns.isEmpty()
        && !template.shape.equals("defective")) {
      return base;
    }
    String lemmaKind = kinds.get(template.kind).lemmaKind;
    String kind = lemmaKind != null ? lemmaKind : template.kind;
    String best = base;
    double bestSupport = -1;
    for (String pattern :
        (template.lemmaPatterns.isEmpty() ? template.pattern : template.lemmaPatterns).split(" ")) {
      Set<String> filled = new LinkedHashSet<>();
      for (Template other : forms.getOrDefault(List.of(kind, pattern, template.shape), List.of())) {
        String form = other.fill(root);
        if (form != null) {
          filled.add(script.fold(form));
        }
      }
      double total = 0;
      for (String form : filled) {
        total += tables.support(kind, form);
      }
      if (!filled.isEmpty() && total > bestSupport) {
        best = filled.iterator().next();
        bestSupport = total;
      }
    }
    return isPlural(template) && bestSupport < supportThreshold(tables.support(kind, base))
        ? base
        : best;
  }

  private static boolean isPlural(Template template) {
    return template.kind.equals(NOUN) && !template.lemmaPatterns.isEmpty();
  }

  private static double supportThreshold(double baseSupport) {
    return Math.max(0.5, 0.1 * baseSupport);
  }

  private static Lexeme readLexeme(Json row) {
    String family = row.get(row.get(1).isNull() ? 4 : 1).string();
    Lexeme lexeme = new Lexeme(row.get(0).string(), family, row.get(3).isTrue());
    return row.size() > 5 && row.get(5).isTrue() ? lexeme.doubted() : lexeme;
  }
}
