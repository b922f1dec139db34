package org.wazn.checks;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.lucene.analysis.Analyzer;
import org.apache.lucene.analysis.TokenStream;
import org.apache.lucene.analysis.tokenattributes.CharTermAttribute;
import org.apache.lucene.analysis.tokenattributes.OffsetAttribute;

/** Usage: MODEL LEVEL... For each input line and level, prints a line of terms and offsets. */
public final class PrintTerms {
  private PrintTerms() {}

  public static void main(String[] arguments) throws IOException {
    List<Analyzer> analyzers = new ArrayList<>();
    for (int at = 1; at < arguments.length; at++) {
      analyzers.add(Analyzers.wazn(Path.of(arguments[0]), arguments[at]));
    }
    BufferedReader lines = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    try (PrintWriter out = new PrintWriter(System.out, false, UTF_8)) {
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        for (Analyzer analyzer : analyzers) {
          try (TokenStream tokens = analyzer.tokenStream("", line)) {
            CharTermAttribute term = tokens.addAttribute(CharTermAttribute.class);
            OffsetAttribute offsets = tokens.addAttribute(OffsetAttribute.class);
            StringBuilder row = new StringBuilder();
            for (tokens.reset(); tokens.incrementToken(); ) {
              row.append(term)
                  .append(' ')
                  .append(offsets.startOffset())
                  .append(' ')
                  .append(offsets.endOffset())
                  .append('\t');
            }
            tokens.end();
            out.println(row);
          }
        }
      }
    }
  }
}
