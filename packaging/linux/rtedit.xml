<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-rtedit">
    <comment>rtedit score</comment>
    <sub-class-of type="application/json"/>
    <icon name="rtedit"/>
    <glob pattern="*.rtedit"/>
  </mime-type>
</mime-info>
