<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-railml+xml">
    <comment>railML timetable</comment>
    <sub-class-of type="application/xml"/>
    <icon name="railslot"/>
    <glob pattern="*.railml"/>
  </mime-type>
</mime-info>
