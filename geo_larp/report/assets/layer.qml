<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="{{ 1 if kind == 'site' else 0 }}">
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
        {%- else %}
        <layer class="SimpleMarker" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option type="QString" name="name" value="{{ rule.shape }}"/>
            <Option type="QString" name="color" value="{{ rule.colour }}"/>
            <Option type="QString" name="outline_color" value="{{ '#222222' if kind == 'site' else '#ffffff' }}"/>
            <Option type="QString" name="outline_width" value="{{ size / 12 }}"/>
            <Option type="QString" name="size" value="{{ size }}"/>
            <Option type="QString" name="size_unit" value="MM"/>
          </Option>
        </layer>
        {%- endif %}
      </symbol>
      {%- endfor %}{% endfor %}
    </symbols>
  </renderer-v2>
  {%- if kind == "site" %}
  <labeling type="simple">
    <settings>
      <text-style fieldName="coalesce(nullif(&quot;name&quot;, ''), &quot;site&quot;)" isExpression="1" fontFamily="Tahoma" fontSize="9" fontWeight="75" textColor="34,34,34,255">
        <text-buffer bufferDraw="1" bufferSize="1" bufferColor="255,255,255,255"/>
      </text-style>
      <placement placement="0" dist="3" distUnits="MM"/>
      <rendering drawLabels="1"/>
    </settings>
  </labeling>
  {%- endif %}
</qgis>
