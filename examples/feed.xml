<?xml version="1.0" encoding="utf-8"?>
<rss version="2.0">
  <channel>
    <title>أخبار الحي</title>
    <item>
      <guid>garden</guid>
      <title>حديقة جديدة</title>
      <description><![CDATA[<p>غرس المتطوعون <b>مئة نخلة</b> قرب المدرسة.</p>]]></description>
    </item>
  </channel>
</rss>
