package org.wazn.lucene;

import java.util.List;
import java.util.Map;

/** A class of words that take the same affixes. See wazn/analyzer/packs/README.md. */
final class Kind {
  final Map<String, String> listed;
  final boolean stop;
  final double unpatterned;
  final String lemmaKind;
  final List<String> requiredPrefixes;
  final List<List<String>> derivations;
  private final int shortest;
  private final List<String> endings;
  private final List<String> barredEndings;
  private final List<List<String>> respellings;

  Kind(Json kind) {
    listed = kind.get("listed").map(Json::string);
    shortest = kind.get("shortest").isNull() ? Integer.MAX_VALUE : kind.get("shortest").integer();
    stop = kind.get("stop").isTrue();
    unpatterned = kind.get("unpatterned").number();
    lemmaKind = kind.get("cites").string();
    endings = kind.get("endings").strings();
    barredEndings = kind.get("barred_endings").strings();
    requiredPrefixes = kind.get("witnesses").strings();
    respellings = kind.get("respellings").list(Json::strings);
    derivations = kind.get("derivations").list(Json::strings);
  }

  boolean admits(String base) {
    return base.length() >= shortest
        && (endings.isEmpty() || endings.stream().anyMatch(base::endsWith))
        && barredEndings.stream().noneMatch(base::endsWith);
  }

  String respelled(String base) {
    for (List<String> rule : respellings) {
      if (base.endsWith(rule.get(0))) {
        return withEndingReplaced(base, rule);
      }
    }
    return base;
  }

  static String withEndingReplaced(String base, List<String> rule) {
    return base.substring(0, base.length() - rule.get(0).length()) + rule.get(1);
  }
}
