package org.wazn.lucene;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.wazn.lucene.Splitter.Frame;

/** Analyzes a word that the model never saw, as in wazn/analyzer/decoder.py. */
final class Decoder {
  private static final double LISTED_WEIGHT = 30;
  private static final double LEAST_PATTERNED = 0.03;
  private static final double SURE_ROOT = 0.5;
  private static final double UNKNOWN_LETTER = 1e-4;

  private static final class Reading {
    final double score;
    final Lexeme lexeme;

    Reading(Frame frame, double baseWeight, Lexeme lexeme) {
      this.score = frame.weight * baseWeight;
      this.lexeme = lexeme;
    }
  }

  private final Script script;
  private final Tables tables;
  private final Grammar grammar;
  private final Map<String, Double> backoffByKind;
  private final String alphabet;
  private final List<double[]> nextLetter;
  private final Map<String, double[]> rootByShape;
  private final Map<String, List<Template>> templates = new HashMap<>();

  Decoder(Container container, Script script, Tables tables) {
    this.script = script;
    this.tables = tables;
    grammar = new Grammar(container.json("grammar"), script, tables);
    Json backoff = container.json("novelty");
    backoffByKind = backoff.get("by_kind").map(Json::number);
    alphabet = backoff.get("alphabet").string();
    nextLetter = backoff.get("next_letter").list(Json::numbers);
    rootByShape = backoff.get("root_by_shape").map(Json::numbers);
    for (Template template : grammar.templates) {
      templates
          .computeIfAbsent(template.kind + template.form.length(), key -> new ArrayList<>())
          .add(template);
    }
  }

  /** Returns the best reading of the likeliest stem, or null if no frame fits the word. */
  Lexeme analyze(String spelling) {
    List<Reading> readings = new ArrayList<>();
    for (Splitter.Split split : grammar.splitter.splits(spelling)) {
      String folded = script.fold(split.base);
      for (Frame frame : split.frames) {
        Reading reading = weigh(split.base, folded, frame);
        if (reading != null) {
          readings.add(reading);
        }
      }
    }
    if (readings.stream().anyMatch(reading -> reading.lexeme.stop)) {
      readings.removeIf(reading -> !reading.lexeme.stop);
    }
    Map<String, Double> totals = new LinkedHashMap<>();
    readings.forEach(
        reading -> totals.merge(reading.lexeme.stem, reading.score + 1e-300, Double::sum));
    String stem =
        totals.keySet().stream()
            .reduce((a, b) -> totals.get(b) > totals.get(a) ? b : a)
            .orElse(null);
    return readings.stream()
        .filter(reading -> reading.lexeme.stem.equals(stem))
        .reduce((a, b) -> b.score > a.score ? b : a)
        .map(reading -> reading.lexeme)
        .orElse(null);
  }

  private Reading weigh(String base, String folded, Frame frame) {
    Kind kind = grammar.kinds.get(frame.kind);
    boolean listed = kind.listed.containsKey(kind.stop ? base : folded);
    if (!listed && !kind.admits(base)) {
      return null;
    }
    int known =
        frame.part > 0 ? tables.findBase(frame.kind + "/" + frame.part, folded) : Strings.NONE;
    if (known == Strings.NONE) {
      known = tables.findBase(frame.kind, folded);
    }
    if (known != Strings.NONE) {
      return new Reading(frame, tables.baseWeight(known), tables.baseLexeme(known));
    }
    if (listed) {
      return new Reading(frame, LISTED_WEIGHT, grammar.lexeme(frame.kind, base, null, null));
    }
    boolean hasRequiredPrefix =
        kind.requiredPrefixes.isEmpty()
            || kind.requiredPrefixes.contains(Splitter.letters(frame.prefix));
    return hasRequiredPrefix ? weighUnseen(base, folded, frame, kind) : null;
  }

  private Reading weighUnseen(String base, String folded, Frame frame, Kind kind) {
    String outline = grammar.roots.outlineOf(base);
    Template best = null;
    String bestRoot = null;
    double bestScore = -1;
    double sum = 0;
    Map<String, Double> byRoot = new HashMap<>();
    for (Template template : templates.getOrDefault(frame.kind + outline.length(), List.of())) {
      String root = template.rootOf(outline);
      if (root != null) {
        double[] odds = rootByShape.get(template.shape);
        double agreement = 2 * (frame.inflected ? template.inflects : 1 - template.inflects);
        double score = template.weight * (odds[0] + odds[1] * tables.rootSupport(root)) * agreement;
        sum += score;
        byRoot.merge(root, score, Double::sum);
        if (score > bestScore) {
          best = template;
          bestRoot = root;
          bestScore = score;
        }
      }
    }
    double bound = (1 - kind.unpatterned) * sum;
    double total = bound + kind.unpatterned * ofLetters(folded);
    if (total == 0) {
      return null;
    }
    Template match = bound >= LEAST_PATTERNED * total ? best : null;
    Lexeme lexeme = grammar.lexeme(frame.kind, base, match, bestRoot);
    if (match != null && (1 - kind.unpatterned) * byRoot.get(bestRoot) < SURE_ROOT * total) {
      lexeme = lexeme.doubted();
    }
    if (grammar.rootForms != null) {
      lexeme = new Lexeme(lexeme.stem, learnedRoot(lexeme.stem), false);
    }
    return new Reading(frame, backoffByKind.get(frame.kind) * total, lexeme);
  }

  private String learnedRoot(String stem) {
    String best = null;
    double bestScore = 0;
    for (Map.Entry<String, Double> entry : grammar.rootForms.entrySet()) {
      String form = entry.getKey();
      StringBuilder root = new StringBuilder();
      boolean fits = form.length() == stem.length();
      for (int at = 0; fits && at < form.length(); at++) {
        if (Template.isSlot(form.charAt(at))) {
          root.append(stem.charAt(at));
        } else {
          fits = form.charAt(at) == stem.charAt(at);
        }
      }
      double score = fits ? entry.getValue() * tables.rootSupport(root.toString()) : 0;
      if (score > bestScore) {
        best = root.toString();
        bestScore = score;
      }
    }
    return best;
  }

  private double ofLetters(String base) {
    double probability = 1;
    int previous = alphabet.indexOf(' ');
    for (int point : (base + " ").codePoints().toArray()) {
      int at = alphabet.indexOf(point);
      int code = at < 0 ? at : alphabet.codePointCount(0, at);
      probability *= previous < 0 || code < 0 ? UNKNOWN_LETTER : nextLetter.get(previous)[code];
      previous = code;
    }
    return probability;
  }
}
