<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="{{ 1 if labels else 0 }}">
  <renderer-v2 type="RuleRenderer" symbollevels="0" forceraster="0" enableorderby="0">
    <rules key="all">
      {%- for group in groups %}{% set g = loop.index %}
      <rule key="group-{{ g }}" label="{{ group.label|legend }}" filter="{{ group.filter }}" checkstate="{{ group.ticked|int }}">
        {%- for rule in group.rules %}
        <rule key="rule-{{ g }}-{{ loop.index }}" symbol="{{ g }}-{{ loop.index }}" label="{{ rule.label|legend }}" filter="{{ rule.filter }}"/>
        {%- endfor %}
      </rule>
      {%- endfor %}
    </rules>
    <symbols>
      {%- for group in groups %}{% set g = loop.index %}{% for rule in group.rules %}
      <symbol name="{{ g }}-{{ loop.index }}" type="{{ 'line' if kind == 'line' else 'marker' }}" alpha="{{ opacity }}" clip_to_extent="1">
        {%- if kind == "line" %}
        <layer class="SimpleLine" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option type="QString" name="line_color" value="{{ rule.colour }}"/>
            <Option type="QString" name="line_width" value="{{ size }}"/>
            <Option type="QString" name="line_width_unit" value="MM"/>
            <Option type="QString" name="capstyle" value="round"/>
            <Option type="QString" name="joinstyle" value="round"/>
          </Option>
        </layer>
        {%- if arrows %}
        <layer class="MarkerLine" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option type="QString" name="placement" value="interval"/>
            <Option type="QString" name="interval" value="18"/>
            <Option type="QString" name="interval_unit" value="MM"/>
            <Option type="QString" name="offset_along_line" value="9"/>
            <Option type="QString" name="offset_along_line_unit" value="MM"/>
            <Option type="QString" name="average_angle_length" value="2"/>
            <Option type="QString" name="average_angle_unit" value="MM"/>
            <Option type="QString" name="rotate" value="1"/>
          </Option>
          <symbol name="@{{ g }}-{{ loop.index }}@1" type="marker" alpha="1" clip_to_extent="1">
            <layer class="SimpleMarker" enabled="1" locked="0" pass="0">
              <Option type="Map">
                <Option type="QString" name="name" value="arrowhead"/>
                <Option type="QString" name="color" value="{{ rule.colour }}"/>
                <Option type="QString" name="outline_color" value="{{ rule.colour }}"/>
                <Option type="QString" name="outline_width" value="0.45"/>
                <Option type="QString" name="joinstyle" value="miter"/>
                <Option type="QString" name="size" value="2"/>
                <Option type="QString" name="size_unit" value="MM"/>
              </Option>
            </layer>
          </symbol>
        </layer>
        {%- endif %}
        {%- else %}
        <layer class="SimpleMarker" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option type="QString" name="name" value="{{ rule.shape }}"/>
            <Option type="QString" name="color" value="{{ rule.colour }}"/>
            <Option type="QString" name="outline_color" value="{{ '#222222' if kind == 'site' else '#ffffff' }}"/>
            <Option type="QString" name="outline_width" value="{{ size / 12 }}"/>
            <Option type="QString" name="size" value="{{ size * rule.scale }}"/>
            <Option type="QString" name="size_unit" value="MM"/>
          </Option>
        </layer>
        {%- endif %}
      </symbol>
      {%- endfor %}{% endfor %}
    </symbols>
  </renderer-v2>
  {%- if labels %}
  <labeling type="simple">
    <settings>
      <text-style fieldName="{{ labels.text }}" isExpression="1" fontFamily="Tahoma" fontSize="{{ labels.points }}" fontWeight="{{ 75 if labels.bold else 50 }}" forcedBold="{{ labels.bold|int }}" textColor="34,34,34,255">
        <text-buffer bufferDraw="1" bufferSize="0.8" bufferColor="255,255,255,255"/>
      </text-style>
      {%- if kind == "line" %}
      <placement placement="2" placementFlags="10" priority="{{ labels.priority }}" dist="0.5" distUnits="MM" repeatDistance="150" repeatDistanceUnits="MM"/>
      {%- else %}
      <placement placement="0" priority="{{ labels.priority }}" dist="{{ labels.gap_mm }}" distUnits="MM"/>
      {%- endif %}
      <rendering drawLabels="1" obstacle="{{ (kind != 'line')|int }}"/>
    </settings>
  </labeling>
  {%- endif %}
</qgis>
