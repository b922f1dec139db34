package org.wazn.lucene;

import static org.wazn.lucene.Letters.HALF_SPACE;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** Finds every base that a word could have, in the order of wazn/analyzer/frames.py. */
final class Splitter {
  private static final int LONGEST_ANALYZED = 31;

  /** A prefix and a suffix, written with a plus at each cut. */
  static final class Frame {
    final String kind;
    final String prefix;
    final String suffix;
    final double weight;
    final boolean inflected;
    final String follows;
    final String restores;
    final int part;

    Frame(Json row) {
      kind = row.get(0).string();
      prefix = row.get(1).string();
      suffix = row.get(2).string();
      weight = row.get(3).number();
      inflected = row.get(4).isTrue();
      follows = row.get(5).string();
      restores = row.get(6).string();
      part = row.size() > 7 ? row.get(7).integer() : 0;
    }

    boolean hasBoundaryAt(int place, int length) {
      for (int at = 0; at < prefix.length(); at++) {
        if (prefix.charAt(at) == '+' && letters(prefix.substring(0, at)).length() == place) {
          return true;
        }
      }
      for (int at = 0; at < suffix.length(); at++) {
        if (suffix.charAt(at) == '+' && length - letters(suffix.substring(at)).length() == place) {
          return true;
        }
      }
      return false;
    }
  }

  /** A base, and the frames that leave it. */
  static final class Split {
    final String base;
    final List<Frame> frames;

    Split(String base, List<Frame> frames) {
      this.base = base;
      this.frames = frames;
    }
  }

  private final Map<String, Map<String, Map<List<String>, List<Frame>>>> groups = new HashMap<>();
  private final Set<String> suffixes = new HashSet<>();
  private final Predicate<String> protects;

  Splitter(List<Frame> frames, Predicate<String> protects) {
    this.protects = protects;
    for (Frame frame : frames) {
      suffixes.add(letters(frame.suffix));
      groups
          .computeIfAbsent(letters(frame.prefix), key -> new HashMap<>())
          .computeIfAbsent(letters(frame.suffix), key -> new LinkedHashMap<>())
          .computeIfAbsent(
              List.of(frame.suffix, frame.follows, frame.restores), key -> new ArrayList<>())
          .add(frame);
    }
  }

  static String letters(String affix) {
    return affix.replace("+", "");
  }

  List<Split> splits(String spelling) {
    List<Split> found = allSplits(spelling);
    String longest = "";
    for (Split split : found) {
      longest =
          split.base.length() > longest.length() && protects.test(split.base)
              ? split.base
              : longest;
    }
    String kept = longest;
    found.removeIf(split -> split.base.length() <= kept.length() && !split.base.equals(kept));
    return found;
  }

  private List<Split> allSplits(String spelling) {
    List<Split> found = new ArrayList<>();
    String letters = spelling.replace(String.valueOf(HALF_SPACE), "");
    int length = letters.length();
    if (length > LONGEST_ANALYZED) {
      return found;
    }
    int[] places =
        IntStream.range(0, spelling.length())
            .filter(at -> spelling.charAt(at) != HALF_SPACE)
            .toArray();
    boolean spaced = length < spelling.length();
    int last = length - (spelling.length() - 1 - spelling.lastIndexOf(HALF_SPACE));
    boolean writtenBoundary = spaced && suffixes.contains(letters.substring(last));
    for (int start = 0; start < length; start++) {
      Map<String, Map<List<String>, List<Frame>>> bySuffix =
          groups.get(letters.substring(0, start));
      for (int end = start + 1; bySuffix != null && end <= length; end++) {
        if (writtenBoundary ? end > last : spaced && end == last + 1) {
          continue;
        }
        for (List<Frame> group : bySuffix.getOrDefault(letters.substring(end), Map.of()).values()) {
          Frame frame = group.get(0);
          if ((frame.follows.isEmpty() || frame.follows.indexOf(letters.charAt(end - 1)) >= 0)
              && (!writtenBoundary || frame.hasBoundaryAt(last, length))) {
            found.add(
                new Split(
                    spelling.substring(places[start], places[end - 1] + 1) + frame.restores,
                    group));
          }
        }
      }
    }
    return found;
  }
}
