package org.wazn.elasticsearch;

import org.elasticsearch.plugin.settings.AnalysisSettings;
import org.elasticsearch.plugin.settings.IntSetting;
import org.elasticsearch.plugin.settings.StringSetting;

/** The settings of the tokenizer and the filter. */
@AnalysisSettings
public interface WaznSettings {
  @StringSetting(path = "model", defaultValue = "")
  String model();

  @StringSetting(path = "checksum", defaultValue = "")
  String checksum();

  @StringSetting(path = "level", defaultValue = "stem")
  String level();

  @StringSetting(path = "only", defaultValue = "all")
  String only();

  @IntSetting(path = "limit", defaultValue = -1)
  int limit();
}
