<?xml version="1.0" ?>
<Force forceGroup="0" name="BoxDeformation" type="BoxDeformation" version="1" xx="0.1" xy="0.9" xz="-0.6" yy="-0.05" yz="0.7" zz="0.07"/>
