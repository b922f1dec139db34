package org.wazn.opensearch;

import java.nio.file.Path;
import java.util.Map;
import org.apache.lucene.analysis.TokenStream;
import org.opensearch.Version;
import org.opensearch.common.settings.Settings;
import org.opensearch.env.Environment;
import org.opensearch.index.analysis.AbstractTokenFilterFactory;
import org.opensearch.index.analysis.TokenFilterFactory;
import org.opensearch.index.analysis.TokenizerFactory;
import org.opensearch.indices.analysis.AnalysisModule.AnalysisProvider;
import org.opensearch.plugins.AnalysisPlugin;
import org.opensearch.plugins.Plugin;
import org.wazn.lucene.Model;
import org.wazn.lucene.Models;
import org.wazn.lucene.Selection;
import org.wazn.lucene.WaznFilter;
import org.wazn.lucene.WaznTokenizer;

/** Gives OpenSearch the wazn tokenizer and filter. */
public final class WaznPlugin extends Plugin implements AnalysisPlugin {
  @Override
  public Map<String, AnalysisProvider<TokenizerFactory>> getTokenizers() {
    return Map.of(
        "wazn",
        AnalysisPlugin.requiresAnalysisSettings(
            (index, environment, name, settings) -> {
              Model model = modelOf(environment, settings);
              return TokenizerFactory.newFactory(name, () -> new WaznTokenizer(model));
            }));
  }

  @Override
  public Map<String, AnalysisProvider<TokenFilterFactory>> getTokenFilters() {
    return Map.of(
        "wazn",
        AnalysisPlugin.requiresAnalysisSettings(
            (index, environment, name, settings) -> {
              Model model = modelOf(environment, settings);
              Selection selection =
                  new Selection(
                      settings.get("level", "stem"),
                      settings.get("only", "all"),
                      settings.getAsInt("limit", -1));
              return new AbstractTokenFilterFactory(index, name, settings) {
                @Override
                public TokenStream create(TokenStream input) {
                  return WaznFilter.of(input, model, selection);
                }

                @Override
                public TokenStream normalize(TokenStream input) {
                  return WaznFilter.normalized(input, model, selection);
                }
              };
            }));
  }

  /** OpenSearch 3 renamed the accessor; finding it by name lets one jar serve 2 and 3. */
  private static Path configFolder(Environment environment) {
    String name = Version.CURRENT.major < 3 ? "configFile" : "configDir";
    try {
      return (Path) Environment.class.getMethod(name).invoke(environment);
    } catch (ReflectiveOperationException problem) {
      throw new IllegalStateException("wazn cannot find the config folder", problem);
    }
  }

  private static Model modelOf(Environment environment, Settings settings) {
    return Models.inFolder(
        configFolder(environment), settings.get("model"), settings.get("checksum", ""));
  }
}
