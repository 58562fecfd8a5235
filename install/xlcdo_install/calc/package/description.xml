<?xml version="1.0" encoding="UTF-8"?>
<description xmlns="http://openoffice.org/extensions/description/2006"
  xmlns:lo="http://libreoffice.org/extensions/description/2011">
  <identifier value="{identifier}"/>
  <version value="{version}"/>
  <display-name><name lang="en">xlcdo: credit index tranches</name></display-name>
  <dependencies>
    <lo:LibreOffice-minimal-version xmlns:d="http://openoffice.org/extensions/description/2006"
      value="7.0" d:name="LibreOffice 7.0"/>
  </dependencies>
</description>
