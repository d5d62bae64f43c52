<?xml version="1.0" ?>
<Force axes="z" forceGroup="3" frequency="7" name="shock" pressure="900" referencePressure="2.5" type="Hugoniostat" version="1"/>
