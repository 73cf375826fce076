<?xml version="1.0" encoding="UTF-8"?>
<railml xmlns="https://www.railml.org/schemas/2018" xmlns:dc="http://purl.org/dc/elements/1.1/" version="2.4">
 <metadata>
  <dc:title>Labels</dc:title>
  <dc:creator>Railslot</dc:creator>
 </metadata>
 <infrastructure id="infrastructure">
  <tracks>
   <track id="track_1_1" name="A-B 1" type="mainTrack" mainDir="up">
    <trackTopology>
     <trackBegin id="track_1_1_begin" pos="0">
      <macroscopicNode ocpRef="ocp_1"/>
     </trackBegin>
     <trackEnd id="track_1_1_end" pos="10000">
      <macroscopicNode ocpRef="ocp_2"/>
     </trackEnd>
    </trackTopology>
   </track>
   <track id="track_1_2" name="A-B 2" type="mainTrack" mainDir="down">
    <trackTopology>
     <trackBegin id="track_1_2_begin" pos="0">
      <macroscopicNode ocpRef="ocp_1"/>
     </trackBegin>
     <trackEnd id="track_1_2_end" pos="10000">
      <macroscopicNode ocpRef="ocp_2"/>
     </trackEnd>
    </trackTopology>
   </track>
   <track id="track_2_1" name="B-C 1" type="mainTrack" mainDir="up">
    <trackTopology>
     <trackBegin id="track_2_1_begin" pos="0">
      <macroscopicNode ocpRef="ocp_2"/>
     </trackBegin>
     <trackEnd id="track_2_1_end" pos="10000">
      <macroscopicNode ocpRef="ocp_3"/>
     </trackEnd>
    </trackTopology>
   </track>
   <track id="track_2_2" name="B-C 2" type="mainTrack" mainDir="down">
    <trackTopology>
     <trackBegin id="track_2_2_begin" pos="0">
      <macroscopicNode ocpRef="ocp_2"/>
     </trackBegin>
     <trackEnd id="track_2_2_end" pos="10000">
      <macroscopicNode ocpRef="ocp_3"/>
     </trackEnd>
    </trackTopology>
   </track>
   <track id="ocp_2_track_1" name="1" type="stationTrack">
    <trackTopology>
     <trackBegin id="ocp_2_track_1_begin" pos="0">
      <macroscopicNode ocpRef="ocp_2"/>
     </trackBegin>
     <trackEnd id="ocp_2_track_1_end" pos="0">
      <macroscopicNode ocpRef="ocp_2"/>
     </trackEnd>
    </trackTopology>
   </track>
   <track id="ocp_2_track_2" name="2" type="stationTrack">
    <trackTopology>
     <trackBegin id="ocp_2_track_2_begin" pos="0">
      <macroscopicNode ocpRef="ocp_2"/>
     </trackBegin>
     <trackEnd id="ocp_2_track_2_end" pos="0">
      <macroscopicNode ocpRef="ocp_2"/>
     </trackEnd>
    </trackTopology>
   </track>
   <track id="ocp_2_track_3" name="3" type="stationTrack">
    <trackTopology>
     <trackBegin id="ocp_2_track_3_begin" pos="0">
      <macroscopicNode ocpRef="ocp_2"/>
     </trackBegin>
     <trackEnd id="ocp_2_track_3_end" pos="0">
      <macroscopicNode ocpRef="ocp_2"/>
     </trackEnd>
    </trackTopology>
   </track>
  </tracks>
  <trackGroups>
   <line id="line_1" name="A-B">
    <trackRef ref="track_1_1"/>
    <trackRef ref="track_1_2"/>
   </line>
   <line id="line_2" name="B-C">
    <trackRef ref="track_2_1"/>
    <trackRef ref="track_2_2"/>
   </line>
  </trackGroups>
  <operationControlPoints>
   <ocp id="ocp_1" code="A">
    <propOperational operationalType="station" orderChangeable="true"/>
    <geoCoord coord="59 15" epsgCode="urn:ogc:def:crs:EPSG::4326"/>
   </ocp>
   <ocp id="ocp_2" code="B">
    <propOperational operationalType="station" orderChangeable="true"/>
    <propEquipment>
     <trackRef ref="ocp_2_track_1"/>
     <trackRef ref="ocp_2_track_2"/>
     <trackRef ref="ocp_2_track_3"/>
    </propEquipment>
    <geoCoord coord="59.1 15" epsgCode="urn:ogc:def:crs:EPSG::4326"/>
   </ocp>
   <ocp id="ocp_3" code="C">
    <propOperational operationalType="station" orderChangeable="true"/>
    <geoCoord coord="59.2 15" epsgCode="urn:ogc:def:crs:EPSG::4326"/>
   </ocp>
  </operationControlPoints>
 </infrastructure>
 <rollingstock id="rollingstock">
  <vehicles>
   <vehicle id="vehicle_1" name="T"/>
  </vehicles>
  <formations>
   <formation id="formation_1" name="T">
    <trainOrder>
     <vehicleRef orderNumber="1" vehicleRef="vehicle_1" vehicleCount="1"/>
    </trainOrder>
   </formation>
  </formations>
 </rollingstock>
 <timetable id="timetable">
  <categories>
   <category id="category_1" code="T" trainUsage="passenger" categoryPriority="1"/>
  </categories>
  <trainParts>
   <trainPart id="part_1" trainNumber="1" categoryRef="category_1">
    <formationTT formationRef="formation_1"/>
    <ocpsTT>
     <ocpTT sequence="1" ocpRef="ocp_1" ocpType="stop" trackInfo="1">
      <times scope="scheduled" departure="06:00:00"/>
      <sectionTT lineRef="line_1" distance="10000">
       <trackRef ref="track_1_1" dir="up"/>
       <runTimes minimalTime="PT600S"/>
      </sectionTT>
      <stopDescription commercial="true"/>
     </ocpTT>
     <ocpTT sequence="2" ocpRef="ocp_2" ocpType="stop" trackInfo="2">
      <times scope="scheduled" arrival="06:10:00" departure="06:12:00"/>
      <sectionTT lineRef="line_2" distance="10000">
       <trackRef ref="track_2_1" dir="up"/>
       <runTimes minimalTime="PT600S"/>
      </sectionTT>
      <stopDescription commercial="true"/>
     </ocpTT>
     <ocpTT sequence="3" ocpRef="ocp_3" ocpType="stop" trackInfo="1">
      <times scope="scheduled" arrival="06:22:00"/>
      <stopDescription commercial="true"/>
     </ocpTT>
    </ocpsTT>
   </trainPart>
   <trainPart id="part_2" trainNumber="2" categoryRef="category_1">
    <formationTT formationRef="formation_1"/>
    <ocpsTT>
     <ocpTT sequence="1" ocpRef="ocp_1" ocpType="stop" trackInfo="1">
      <times scope="scheduled" departure="06:00:00"/>
      <sectionTT lineRef="line_1" distance="10000">
       <trackRef ref="track_1_1" dir="up"/>
       <runTimes minimalTime="PT600S"/>
      </sectionTT>
      <stopDescription commercial="true"/>
     </ocpTT>
     <ocpTT sequence="2" ocpRef="ocp_2" ocpType="stop" trackInfo="2">
      <times scope="scheduled" arrival="06:10:00" departure="06:12:00"/>
      <sectionTT lineRef="line_2" distance="10000">
       <trackRef ref="track_2_1" dir="up"/>
       <runTimes minimalTime="PT600S"/>
      </sectionTT>
      <stopDescription commercial="true"/>
     </ocpTT>
     <ocpTT sequence="3" ocpRef="ocp_3" ocpType="stop" trackInfo="1">
      <times scope="scheduled" arrival="06:22:00"/>
      <stopDescription commercial="true"/>
     </ocpTT>
    </ocpsTT>
   </trainPart>
   <trainPart id="part_3" trainNumber="3" categoryRef="category_1">
    <formationTT formationRef="formation_1"/>
    <ocpsTT>
     <ocpTT sequence="1" ocpRef="ocp_1" ocpType="stop" trackInfo="1">
      <times scope="scheduled" departure="07:00:00"/>
      <sectionTT lineRef="line_1" distance="10000">
       <trackRef ref="track_1_1" dir="up"/>
       <runTimes minimalTime="PT600S"/>
      </sectionTT>
      <stopDescription commercial="true"/>
     </ocpTT>
     <ocpTT sequence="2" ocpRef="ocp_2" ocpType="stop" trackInfo="3">
      <times scope="scheduled" arrival="07:10:00" departure="07:18:00"/>
      <sectionTT lineRef="line_1" distance="10000">
       <trackRef ref="track_1_2" dir="down"/>
       <runTimes minimalTime="PT600S"/>
      </sectionTT>
      <stopDescription commercial="true"/>
     </ocpTT>
     <ocpTT sequence="3" ocpRef="ocp_1" ocpType="stop" trackInfo="2">
      <times scope="scheduled" arrival="07:28:00"/>
      <stopDescription commercial="true"/>
     </ocpTT>
    </ocpsTT>
   </trainPart>
  </trainParts>
  <trains>
   <train id="train_1" type="operational" trainNumber="1">
    <trainPartSequence sequence="1">
     <trainPartRef ref="part_1" position="1"/>
    </trainPartSequence>
   </train>
   <train id="train_2" type="operational" trainNumber="2">
    <trainPartSequence sequence="1">
     <trainPartRef ref="part_2" position="1"/>
    </trainPartSequence>
   </train>
   <train id="train_3" type="operational" trainNumber="3">
    <trainPartSequence sequence="1">
     <trainPartRef ref="part_3" position="1"/>
    </trainPartSequence>
   </train>
  </trains>
 </timetable>
</railml>
