package org.wazn.lucene;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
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
  final List<Template> templates;
  final Splitter splitter;

  /** The patterns that another root learner found, or null. */
  final Map<String, Double> rootForms;

  private final Map<String, Lexeme> fixed;
  private final Map<List<String>, List<Template>> forms = new HashMap<>();
  private final Script script;
  private final Tables tables;

  Grammar(JsonObject json, Script script, Tables tables) {
    this.script = script;
    this.tables = tables;
    kinds = Json.map(json.get("kinds"), Kind::new);
    templates = Json.list(json.get("templates"), Template::new);
    fixed = Json.map(json.get("fixed"), Grammar::readLexeme);
    JsonElement learned = json.get("root_forms");
    rootForms = learned.isJsonNull() ? null : Json.map(learned, JsonElement::getAsDouble);
    splitter =
        new Splitter(
            Json.list(json.get("frames"), Splitter.Frame::new),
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

  private static Lexeme readLexeme(JsonElement json) {
    JsonArray row = json.getAsJsonArray();
    String family = Json.string(row.get(row.get(1).isJsonNull() ? 4 : 1));
    return new Lexeme(row.get(0).getAsString(), family, row.get(3).getAsBoolean());
  }
}
